//! What the broadcasts cost the channel and the battery.

use cbsim_core::words::{grouped, seconds};
use maud::{Markup, html};

use super::{barred, plain, table};
use crate::Summary;
use crate::battery::{Battery, hours, milliamperes};

fn load_field(load: Option<f64>) -> Markup {
    load.map_or(plain("-"), |load| barred(load, format!("{:.1} %", 100.0 * load)))
}

pub fn load(summary: &Summary) -> Markup {
    let technologies = summary.by_technology.iter().map(|own| {
        vec![
            plain(own.name.to_uppercase()),
            plain(grouped(own.cells)),
            load_field(own.load_mean),
            load_field(own.load_max),
        ]
    });
    let senders = summary.messages.iter().flat_map(|message| {
        message.sent_by.iter().map(|sender| {
            vec![
                html! { bdi { (message.name) } },
                html! { bdi { (sender.operator) } ", " (sender.technology.to_uppercase()) },
                plain(format!(
                    "{} of {}",
                    grouped(sender.cells_on_air),
                    grouped(sender.cells_chosen)
                )),
                plain(seconds(sender.period_requested_s)),
                plain(seconds(sender.period_achieved_s)),
                plain(seconds(sender.longest_gap_s)),
            ]
        })
    });
    let refusals = Vec::from_iter(summary.messages.iter().flat_map(|message| {
        message.refusals.iter().map(|own| {
            vec![
                plain(&message.name),
                plain(&own.operator),
                html! { code { (own.cause) } },
                plain(grouped(own.cells.len() as u64)),
            ]
        })
    }));
    html! { section #load {
        h2 { "Channel load" }
        (table(&["Technology", "Cells", "Mean load", "Busiest cell"], 1, technologies))
        p.note { "The share of the whole run's slots or block sets that carried a page or a schedule." }
        @if !summary.messages.is_empty() {
            (table(&["Message", "Sent by", "Chosen cells on the air", "Period asked", "Period achieved", "Longest gap"], 2, senders))
        }
        @if !refusals.is_empty() {
            h3 { "Refusals" }
            (table(&["Message", "Operator", "Cause", "Cells"], 3, refusals))
        }
    } }
}

pub fn battery(summary: &Summary) -> Markup {
    let splits = [&summary.battery.by_population, &summary.battery.by_profile];
    let groups = splits.into_iter().filter(|groups| groups.len() > 1).flatten();
    let named = [("All handsets", summary.battery.all)]
        .into_iter()
        .chain(groups.map(|group| (&*group.name, group.battery)));
    let rows = named.map(|(name, Battery { current_ma, broadcast_ma, standby_h, .. })| {
        let part =
            broadcast_ma.zip(current_ma.filter(|&all| all > 0.0)).map(|(own, all)| own / all);
        vec![
            html! { bdi { (name) } },
            plain(milliamperes(current_ma, 2)),
            plain(milliamperes(broadcast_ma, 3)),
            load_field(part),
            plain(hours(standby_h)),
        ]
    });
    html! { section #battery {
        h2 { "Battery" }
        (table(&["Group", "Standby current", "For Cell Broadcast", "Its share", "Standby time"], 1, rows))
    } }
}
