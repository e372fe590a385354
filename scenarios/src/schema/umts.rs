//! An operator's UMTS cells and RNCs.

use cbsim_core::quantity::{Angle, Length, Power, Ratio, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::network::{Grid, Link, Offer};

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Umts {
    pub grid: Option<Grid>,
    pub cell_defaults: CellSettings,
    /// Each has some keys of "cell_defaults", and says which cells they are for.
    #[schemars(schema_with = "super::entries::<CellSettings>")]
    pub cell: Vec<Map<String, Value>>,
    pub rnc_defaults: RncSettings,
    /// Each has some keys of "rnc_defaults", a name, and the cells that it controls.
    #[schemars(schema_with = "super::entries::<RncSettings>")]
    pub rnc: Vec<Map<String, Value>>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "UmtsCellSettings")]
pub struct CellSettings {
    pub power: Power,
    pub load: Ratio,
    pub height: Length,
    pub azimuth: Option<Angle>,
    pub first_frame: Option<u64>,
    pub ctch: Offer,
    pub ctch_period: u16,
    pub ctch_offset: u16,
    pub blocks_per_set: u8,
    pub schedule_period: u8,
    pub advised_sets: u8,
    pub drx_coefficient: u8,
    pub paging_channels: u8,
    pub barred: bool,
    pub min_level: Power,
    pub min_quality: Ratio,
    pub hysteresis: Ratio,
    pub umts_offset: Ratio,
    pub gsm_offset: Ratio,
    pub reselection_time: Time,
    pub search_umts: Ratio,
    pub search_gsm: Ratio,
}

impl Default for CellSettings {
    fn default() -> Self {
        Self {
            power: Power::new(33.0),
            load: Ratio::new(7.0),
            height: Length::new(30.0),
            azimuth: None,
            first_frame: None,
            ctch: Offer::Announced,
            ctch_period: 32,
            ctch_offset: 0,
            blocks_per_set: 3,
            schedule_period: 0,
            advised_sets: 0,
            drx_coefficient: 7,
            paging_channels: 1,
            barred: false,
            min_level: Power::new(-109.0),
            min_quality: Ratio::new(-18.0),
            hysteresis: Ratio::new(2.0),
            umts_offset: Ratio::default(),
            gsm_offset: Ratio::new(7.0),
            reselection_time: Time::new(2.0),
            search_umts: Ratio::new(14.0),
            search_gsm: Ratio::new(2.0),
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct RncSettings {
    pub link: Link,
    pub processing: Time,
    pub memory_pages: Option<u32>,
    pub capacity_indications: bool,
}

impl Default for RncSettings {
    fn default() -> Self {
        Self {
            link: Link::default(),
            processing: Time::new(0.001),
            memory_pages: None,
            capacity_indications: false,
        }
    }
}
