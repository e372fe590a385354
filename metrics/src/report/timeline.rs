//! What one cell sent around the start of a message.

use maud::{Markup, html};

use super::chart::{Axis, SIDE};

#[derive(serde::Serialize, serde::Deserialize)]
pub struct Timeline {
    pub title: String,
    /// From the start of the run.
    pub during_s: [f64; 2],
    /// Each message or the schedule, with when it was on the air.
    pub lanes: Vec<(String, Vec<[f64; 2]>)>,
}

fn figure(Timeline { title, during_s, lanes }: &Timeline) -> Markup {
    let axis = Axis::cropped("Time in the run (s)", *during_s);
    html! { figure.timeline {
        figcaption { (title) }
        .lanes {
            (axis.across())
            @for (index, (name, spells)) in lanes.iter().enumerate() {
                .lane { bdi { (name) } }
                svg class={ "c" (index % super::MOST_SUBJECTS) } viewBox={ "0 0 " (SIDE) " 1" } preserveAspectRatio="none" role="img" aria-label=(name) {
                    @for spell in spells {
                        @let [from, to] = spell.map(|time| SIDE * axis.place(time));
                        rect x=(format!("{from:.1}")) width=(format!("{:.1}", (to - from).max(1.5))) height="1" {
                            title { (format!("{:.2} to {:.2} s", spell[0], spell[1])) }
                        }
                    }
                }
            }
        }
        (axis.caption())
    } }
}

pub fn section(timelines: &[Timeline]) -> Markup {
    html! { @if !timelines.is_empty() { section #timeline {
        h2 { "On the air" }
        @for timeline in timelines { (figure(timeline)) }
        p.note { "Each mark is a page on a CBCH, or a whole message on a CTCH." }
    } } }
}
