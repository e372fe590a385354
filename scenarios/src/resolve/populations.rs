//! Who the handsets are, and how they move.

use cbsim_core::SimTime;
use cbsim_core::random::Chance;
use cbsim_handset::{Setup, Subscription};
use cbsim_nodes::network::NetworkPlan;
use cbsim_radio::movement::Synthetic;
use cbsim_radio::{Exposure, Level, MAX_RANGE_M, Raster, Shape, Spread};
use cbsim_wire::{Plmn, Technology};
use serde_json::Value;

use super::plane::Plane;
use super::{Journal, habits, names, traces};
use crate::document::At;
use crate::error::Result;
use crate::model::{Movement, Population};
use crate::profiles::{self, NamedProfile};
use crate::schema::Scenario;
use crate::schema::population::{self, MobilityModel, User};

const MOST_HANDSETS: u64 = 10_000_000_000;
const WALKING_M_S: f64 = 1.4;
/// A handset's path is held in memory, at 24 bytes a leg.
const MOST_LEGS: f64 = 1e7;
/// Places are drawn from a polygon's bounding box until one is inside.
const LEAST_FILL: f64 = 1e-3;

/// What populations are placed in.
pub struct World<'a> {
    pub network: &'a NetworkPlan,
    pub plane: &'a Plane,
    pub extent: &'a Shape,
    pub raster: Raster,
    pub end: SimTime,
}

pub fn scale(
    root: &At<'_>,
    populations: &mut [population::Population],
    scale: f64,
    journal: &mut Journal<'_>,
) -> Result<()> {
    for (index, population) in populations.iter_mut().enumerate() {
        if let Some(count) = &mut population.count {
            let at = root.key("population").index(index).key("count");
            let scaled = (at.within(*count, 0..=MOST_HANDSETS, "")? as f64 * scale).round();
            at.ensure(
                scaled <= MOST_HANDSETS as f64,
                format_args!("--scale makes it more than {MOST_HANDSETS}"),
            )?;
            if scaled == 0.0 && *count > 0 {
                journal.note(&at, "--scale leaves no handset");
            }
            *count = scaled as u64;
        }
    }
    Ok(())
}

pub fn resolve(
    root: &At<'_>,
    scenario: &Scenario,
    world: &World<'_>,
    journal: &mut Journal<'_>,
) -> Result<Vec<Population>> {
    names::check_distinct(
        root.each("population", &scenario.population)
            .map(|(at, population)| (at, population.name.as_str())),
    )?;
    names::check_distinct(
        root.each("profile", &scenario.profile).map(|(at, profile)| (at, profile.name.as_str())),
    )?;
    let mut local = Vec::new();
    for (at, written) in root.each("profile", &scenario.profile) {
        local.push(profiles::resolve(&at, written, &local, 0)?);
    }
    let mut used: Vec<NamedProfile> = Vec::new();
    let populations = root.each("population", &scenario.population).map(|(at, population)| {
        let (home, plmn, subscription) = subscription(&at, population, world.network)?;
        let setup = Setup {
            provisioned: population.identifiers.clone(),
            languages: at
                .each("languages", &population.languages)
                .map(|(at, code)| names::language(&at, code))
                .collect::<Result<_>>()?,
            extended_channel: population.extended_channel,
            reads_at_once: population.user == User::Reads,
            ..Setup::new(plmn)
        };
        let mut profiles = Vec::new();
        for (profile, share) in mix(&at.key("profile"), &population.profile, &local)? {
            let is_clash = used
                .iter()
                .any(|other| other.name == profile.name && other.settings != profile.settings);
            at.key("profile").ensure(
                !is_clash,
                format_args!("another profile in use is also called {:?}", profile.name),
            )?;
            profile.files.iter().cloned().for_each(|file| journal.depend_on(file));
            used.push(profile.clone());
            let mut setup = Setup { is_active: true, ..setup.clone() };
            if population.identifiers.is_empty() {
                setup.is_active = profile.settings.factory_active;
                setup.provisioned = profile.settings.factory_identifiers.clone();
            }
            profiles.push((profile, share, setup));
        }
        if population.identifiers.is_empty() {
            journal.note(
                &at,
                "lists no identifiers, so it gets only what its profile has on from the factory",
            );
        }
        let (movement, (rates, spells)) =
            (movement(&at, population, world, journal)?, habits::resolve(&at, population)?);
        let count = match &movement {
            Movement::Trace(movers) => movers.len() as u64,
            Movement::Synthetic { .. } => *at.required("count", &population.count)?,
        };
        Ok(Population {
            name: population.name.clone(),
            count,
            home,
            profiles,
            subscription,
            radios: names::radios(&at, population.radios.as_deref(), &Technology::ALL)?,
            movement,
            exposure: exposure(&at, population)?,
            rates,
            spells,
        })
    });
    populations.collect()
}

/// Each profile with the share that has it or an earlier one.
fn mix(
    at: &At<'_>,
    written: &Value,
    local: &[NamedProfile],
) -> Result<Vec<(NamedProfile, Chance)>> {
    let Some(shares) = written.as_object() else {
        return Ok(vec![(
            profiles::find(at, &at.decode::<String>(written)?, local, 0)?,
            Chance::ALWAYS,
        )]);
    };
    let (mut mix, mut sum) = (Vec::new(), 0.0);
    // By name, so that the order of the keys changes nothing.
    for (reference, share) in std::collections::BTreeMap::from_iter(shares) {
        let at = at.key(reference);
        sum += at.within(at.decode(share)?, 0.0..=1.0, "")?;
        let is_last = mix.len() + 1 == shares.len();
        mix.push((
            profiles::find(&at, reference, local, 0)?,
            if is_last { Chance::ALWAYS } else { Chance::new(sum) },
        ));
    }
    at.ensure(
        (sum - 1.0_f64).abs() < 1e-6,
        format_args!("the shares must add up to 1, not {}", sum as f32),
    )?;
    Ok(mix)
}

fn exposure(at: &At<'_>, population: &population::Population) -> Result<Exposure> {
    at.key("fading_time").within(population.fading_time.get(), 1.0..=86_400.0, "s")?;
    Ok(Exposure {
        indoor_loss: Level::from_db(at.key("indoor_loss").within(
            population.indoor_loss.get(),
            0.0..=60.0,
            "dB",
        )?),
        fading_db: at.key("fading").within(population.fading.get(), 0.0..=20.0, "dB")?,
        fading_time: population.fading_time.duration(),
    })
}

/// The home's name and PLMN, and the networks that the SIM may use.
fn subscription(
    at: &At<'_>,
    population: &population::Population,
    network: &NetworkPlan,
) -> Result<(String, Plmn, Subscription)> {
    let roaming = population.roaming.as_ref().map(|list| {
        at.each("roaming", list)
            .map(|(at, name)| names::operator(&at, Some(name), network))
            .collect::<Result<Vec<_>>>()
    });
    let roaming = roaming.transpose()?;
    let Some(text) = &population.home_plmn else {
        let home = names::operator(&at.key("operator"), population.operator.as_deref(), network)?;
        let subscription = Subscription { home: Some(home), others: roaming.unwrap_or_default() };
        return Ok((
            network.operators[home].name.clone(),
            network.operators[home].plmn,
            subscription,
        ));
    };
    at.forbid(
        &[("operator", population.operator.is_some())],
        "visitors have no operator here; list those that they may use under \"roaming\"",
    )?;
    let plmn = names::plmn(&at.key("home_plmn"), text)?;
    let is_foreign = network.operators.iter().all(|operator| operator.plmn != plmn);
    at.key("home_plmn").ensure(
        is_foreign,
        "is for visitors from a network outside the scenario; use \"operator\"",
    )?;
    let others = roaming.unwrap_or_else(|| (0..network.operators.len()).collect());
    Ok((plmn.to_string(), plmn, Subscription { home: None, others }))
}

fn movement(
    at: &At<'_>,
    population: &population::Population,
    world: &World<'_>,
    journal: &mut Journal<'_>,
) -> Result<Movement> {
    let (key, mobility) = (at.key("mobility"), &population.mobility);
    if mobility.model != MobilityModel::RandomWaypoint {
        key.forbid(
            &[("speed", mobility.speed.is_some()), ("pause", mobility.pause.is_some())],
            "applies only to model = \"random-waypoint\"",
        )?;
    }
    if mobility.model == MobilityModel::Trace {
        let given = [("count", population.count.is_some()), ("area", population.area.is_some())];
        at.forbid(
            &given,
            "does not apply to a trace, which has one handset for each of its movers",
        )?;
        return traces::resolve(&key, mobility, world, journal).map(Movement::Trace);
    }
    let given = [
        ("file", mobility.file.is_some()),
        ("origin", mobility.origin.is_some()),
        ("coordinates", mobility.coordinates.is_some()),
    ];
    key.forbid(&given, "applies only to model = \"trace\"")?;

    let area = population
        .area
        .as_ref()
        .map_or(Ok(world.extent.clone()), |area| shape(&at.key("area"), area, world))?;
    if mobility.model == MobilityModel::Static {
        return Ok(Movement::Synthetic { model: Synthetic::Static, area: Spread::Even(area) });
    }
    let speed_m_s = key.key("speed").within(
        mobility.speed.map_or(WALKING_M_S, |speed| speed.get()),
        0.01..=350.0,
        "m/s",
    )?;
    let legs = 3.0 * speed_m_s * world.end.elapsed().as_secs_f64()
        / area.bounds().width_m().max(area.bounds().height_m());
    key.key("speed")
        .ensure(legs <= MOST_LEGS, "is too high for so small an area and so long a run")?;
    let model = Synthetic::RandomWaypoint {
        speed_m_s,
        pause: mobility.pause.unwrap_or_default().duration(),
    };
    Ok(Movement::Synthetic { model, area: Spread::Even(area) })
}

fn shape(at: &At<'_>, area: &crate::schema::area::Area, world: &World<'_>) -> Result<Shape> {
    at.forbid(&[("by", area.by.is_some())], "applies only to a message's area")?;
    let shape = world
        .plane
        .shape(at, area)?
        .ok_or_else(|| at.key("cells").error("a population's area is a circle or a polygon"))?;
    at.ensure(
        !matches!(&shape, Shape::Polygon(polygon) if polygon.fill() < LEAST_FILL),
        "is too thin to spread people over",
    )?;
    let within_range = shape.bounds().grown(MAX_RANGE_M, MAX_RANGE_M);
    at.ensure(
        world.network.cells.iter().any(|cell| within_range.contains(cell.position)),
        "touches no cell: every mast is over 35 km away",
    )?;
    Ok(shape)
}
