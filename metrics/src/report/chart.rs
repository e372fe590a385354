//! Line charts, whose coordinates are shares of the plot so that it can take any size.

use cbsim_core::words::{span, trimmed};
use maud::{Markup, html};

/// The width and height of every SVG's own coordinates.
pub const SIDE: f64 = 1000.0;
/// About as many as fit across a phone.
const TICKS: f64 = 5.0;
/// In seconds.
const ROUND_TIMES: [f64; 12] =
    [0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 120.0, 600.0, 3600.0, 21_600.0, 86_400.0, 2_592_000.0];

pub struct Axis {
    label: String,
    ends: [f64; 2],
    is_logarithmic: bool,
    ticks: Vec<(f64, String)>,
}

impl Axis {
    /// From one round number to another.
    pub fn linear(label: impl Into<String>, least: f64, most: f64) -> Self {
        let rough =
            if most > least { (most - least) / TICKS } else { least.abs().max(1.0) / TICKS };
        let decade = libm::exp10(libm::log10(rough).floor());
        let steps = [1.0, 2.0, 2.5, 5.0].map(|factor| factor * decade);
        let step = steps.into_iter().find(|&step| step >= rough * 0.999).unwrap_or(10.0 * decade);
        let first = (least / step + 1e-9).floor() as i64;
        let last = ((most / step - 1e-9).ceil() as i64).max(first + 1);
        let ticks = (first..=last).map(|count| count as f64 * step).map(|at| (at, trimmed(at, 6)));
        let ends = [first, last].map(|count| count as f64 * step);
        Self { label: label.into(), ends, is_logarithmic: false, ticks: ticks.collect() }
    }

    /// Just between `ends`, with the round numbers that lie there.
    pub fn cropped(label: impl Into<String>, ends: [f64; 2]) -> Self {
        let mut axis = Self { ends, ..Self::linear(label, ends[0], ends[1]) };
        axis.ticks.retain(|tick| (ends[0]..=ends[1]).contains(&tick.0));
        axis
    }

    /// Logarithmic if the values span more than a factor of 40. Those of a time are in seconds.
    pub fn spanning(label: &str, unit: &str, [least, most]: [f64; 2]) -> Self {
        let with_unit = if unit.is_empty() { label.into() } else { format!("{label} ({unit})") };
        if least <= 0.0 || most < 40.0 * least {
            return Self::linear(
                with_unit,
                if least < most / 3.0 { least.min(0.0) } else { least },
                most,
            );
        }
        let (label, mut ticks): (_, Vec<_>) = match unit {
            "s" => (label.into(), ROUND_TIMES.map(|at| (at, span(at))).into()),
            _ => {
                let decades = (-9..15).map(|power| libm::exp10(power.into()));
                (with_unit, decades.map(|at| (at, trimmed(at, 9))).collect())
            }
        };
        ticks.retain(|tick| (least..=most).contains(&tick.0));
        let ticks = ticks.iter().step_by(ticks.len().div_ceil(6).max(1)).cloned().collect();
        Self { label: label + ", log scale", ends: [least, most], is_logarithmic: true, ticks }
    }

    /// From 0 to 1 along it.
    pub fn place(&self, value: f64) -> f64 {
        let scaled = |value: f64| if self.is_logarithmic { libm::log(value) } else { value };
        let [least, most] = self.ends.map(scaled);
        ((scaled(value.clamp(self.ends[0], self.ends[1])) - least) / (most - least)).clamp(0.0, 1.0)
    }

    fn percent(&self, value: f64) -> String {
        format!("{:.2}%", 100.0 * self.place(value))
    }

    /// Its lines and numbers, for inside a plot.
    pub fn across(&self) -> Markup {
        html! { @for (at, text) in &self.ticks {
            span.x-tick style={ "left:" (self.percent(*at)) } { b { (text) } }
        } }
    }

    pub fn caption(&self) -> Markup {
        html! { .x-label { (self.label) } }
    }
}

#[derive(Clone, Copy)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    /// An interval around `y`.
    pub range: Option<[f64; 2]>,
}

pub struct Line {
    pub name: String,
    pub points: Vec<Point>,
}

pub struct Chart {
    pub x: Axis,
    pub y: Axis,
    pub lines: Vec<Line>,
    /// Whether each point is a result of its own.
    pub has_dots: bool,
    /// A labelled value of x, and one of y.
    pub rules: [Option<(f64, String)>; 2],
}

/// The least and the greatest, or zero twice.
pub fn extremes(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let pairs = values.map(|value| [value; 2]);
    pairs.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default()
}

impl Chart {
    fn at(&self, x: f64, y: f64) -> String {
        format!("{:.1},{:.1}", SIDE * self.x.place(x), SIDE * (1.0 - self.y.place(y)))
    }

    fn line(&self, Line { name, points }: &Line) -> Markup {
        let corners: Vec<_> = points.iter().map(|point| self.at(point.x, point.y)).collect();
        html! {
            polyline points=(corners.join(" ")) { title { (name) } }
            @for (Point { x, y, range }, corner) in points.iter().zip(&corners) {
                @if let Some([low, high]) = *range {
                    path.range d={ "M" (self.at(*x, low)) "L" (self.at(*x, high)) } {}
                }
                @if self.has_dots {
                    path.dot d={ "M" (corner) "h0" } { title { (name) " " (trimmed(*x, 2)) ": " (trimmed(*y, 3)) } }
                }
            }
        }
    }

    pub fn render(&self) -> Markup {
        let (Self { x, y, lines, rules, .. }, frame) = (self, format!("0 0 {SIDE} {SIDE}"));
        html! { figure.chart {
            .y-label { (y.label) }
            .plot {
                @for (at, text) in &y.ticks { span.y-tick style={ "bottom:" (y.percent(*at)) } { b { (text) } } }
                (x.across())
                @if let Some((at, text)) = &rules[0] {
                    span.x-rule.late[x.place(*at) > 0.6] style={ "left:" (x.percent(*at)) } { b { (text) } }
                }
                @if let Some((at, text)) = &rules[1] { span.y-rule style={ "bottom:" (y.percent(*at)) } { b { (text) } } }
                svg viewBox=(frame) preserveAspectRatio="none" role="img" aria-label={ (y.label) " against " (x.label) } {
                    @for (index, line) in lines.iter().enumerate() { g class={ "c" (index) } { (self.line(line)) } }
                }
            }
            (x.caption())
            @if lines.iter().any(|line| !line.name.is_empty()) {
                ul.legend { @for (index, line) in lines.iter().enumerate() { li {
                    svg class={ "c" (index) } viewBox="0 0 30 10" aria-hidden="true" { polyline points="0,5 30,5" {} }
                    bdi { (line.name) }
                } } }
            }
        } }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ticks(axis: Axis) -> String {
        Vec::from_iter(axis.ticks.into_iter().map(|tick| tick.1)).join(" ")
    }

    #[test]
    fn axes_have_round_ticks_even_around_one_value() {
        assert_eq!(ticks(Axis::linear("", 0.0, 100.0)), "0 20 40 60 80 100");
        assert_eq!(ticks(Axis::linear("", 0.013, 0.147)), "0 0.05 0.1 0.15");
        assert_eq!(ticks(Axis::linear("", 0.0, 0.0)), "0 0.2");
        assert_eq!(ticks(Axis::spanning("", "s", [1.0, 700.0])), "1 s 3 s 10 s 30 s 2 min 10 min");
    }
}
