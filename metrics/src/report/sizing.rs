//! The report of a sizing.

use cbsim_core::words::{counted, grouped, percent_of, span};
use maud::{Markup, PreEscaped, html};

use super::chart::{Axis, Chart, Line, Point, extremes};
use super::reach::cause_table;
use super::{MOST_SUBJECTS, Run, barred, page, plain, size_of_run, table};
use crate::sizing::{
    COSTS, HEADINGS, Sizing, SizingAnswer, TriedPeriod, answers, chosen_period, figures, first_met,
    flags, period_in_words, stated, verdict,
};
use crate::summary::share;

fn chart(
    sizing: &Sizing,
    label: &str,
    target: Option<f64>,
    value: fn(&TriedPeriod) -> Option<f64>,
) -> Markup {
    let line = |(name, answer): (&str, &SizingAnswer)| {
        // All periods beyond the last but one are alike, and the longest would squeeze the rest.
        let drawn = &answer.periods[..answer.periods.len().saturating_sub(1).max(1)];
        let point = |own: &TriedPeriod| {
            Some(Point { x: own.repeat_every_s, y: 100.0 * value(own)?, range: None })
        };
        let name = if sizing.compared.is_empty() || target.is_none() { "" } else { name };
        Line { name: name.into(), points: drawn.iter().filter_map(point).collect() }
    };
    let lines: Vec<_> =
        answers(sizing).take(if target.is_some() { MOST_SUBJECTS } else { 1 }).map(line).collect();
    let points = || lines.iter().flat_map(|line| &line.points);
    let [shortest, longest] = extremes(points().map(|point| point.x));
    let [least, most] =
        extremes(points().map(|point| point.y).chain(target.map(|share| 100.0 * share)));
    // Near the target is what matters, or near the best if that is lower.
    let best = extremes(points().map(|point| point.y))[1];
    let near = |target: f64| 100.0 - (4.0 * (100.0 - best.min(100.0 * target))).max(2.0);
    let floor = target.map_or(0.0, |target| least.max(near(target)).min(99.0));
    let answer = sizing.answer.repeat_every_s.filter(|&period| period <= longest);
    let chart = Chart {
        x: Axis::spanning(
            "Repetition period",
            "s",
            [if longest > 150.0 { shortest } else { 0.0 }, longest],
        ),
        y: Axis::linear(label, floor, most.min(100.0)),
        has_dots: points().count() <= 200,
        lines,
        rules: [
            answer.map(|period| (period, "answer".into())),
            target.map(|share| (100.0 * share, format!("target {}", stated(share)))),
        ],
    };
    chart.render()
}

/// `run` is at the answer, or at the best period.
pub fn of_sizing(sizing: &Sizing, run: Run<'_>) -> String {
    let (answer, within) = (&sizing.answer, span(sizing.within_s));
    let cells = answer.worst_cells.iter().map(|own| {
        let reached = share(own.reached, own.audience).unwrap_or_default();
        vec![
            html! { (own.cell) " " bdi { (own.name.as_deref().unwrap_or_default()) } },
            barred(reached, percent_of(own.reached, own.audience)),
            plain(grouped(own.audience)),
        ]
    });
    let tried = chosen_period(answer);
    let body = html! {
        section #sizing {
            (table(&HEADINGS, 2, answers(sizing).map(|own| figures(own).into_iter().map(plain).collect())))
            p.note {
                "Reach is the share of the audience that shows the message within " (within) " when it is issued at the worst moment in "
                "the cells' frames, as a mean over " (counted(sizing.seeds, "seed")) ". One more run, with other handsets and other luck, "
                "reaches at least the next figure with " (stated(sizing.confidence)) " confidence. That covers chance, not errors of the model. "
                (COSTS)
                @if answer.has_latecomers { " Handsets keep coming into the area, so the broadcasts cover all of the message's active time." }
            }
            @if let Some(met) = first_met(sizing) { pre { "cbsim run SCENARIO " (flags(sizing, met)) } }
            h2 { "Every period that was tried" }
            (chart(sizing, &format!("Reached within {within} (%)"), Some(sizing.target), |own| share(own.reached, own.audience)))
            p.note { "Each point is the lowest share seen at that period. Those far from the target are from a sample of the handsets, and one on the lower edge may be lower still." }
            (chart(sizing, "Channel load of the message (%)", None, |own| Some(own.channel_load).filter(|&load| load <= 1.0)))
            @if !answer.missed.is_empty() {
                h2 { "Who is not reached within " (within) }
                p.note { "In the worst run at " (period_in_words(answer)) "." }
                (cause_table(&answer.missed, tried.map_or(0, |own| own.audience)))
                @if !answer.worst_cells.is_empty() { (table(&["Worst cells", "Reached in time", "Audience"], 1, cells)) }
            }
            h2 { "A whole run at " (period_in_words(answer)) }
            p.note { "The rest of this report is of one run, with seed " (run.summary.seed) " and the scenario's own moment of issue." }
        }
        (PreEscaped(run.sections()))
    };
    page(&sizing.name, "sizing", &verdict(sizing), &size_of_run(run.summary), body)
}
