//! SUMO's floating car data, as XML and as CSV.

use super::{Context, Kind};
use crate::error::Result;
use crate::import::dates::Moment;
use crate::import::frame::{self, Crs, Frame};
use crate::import::locator::Locator;
use crate::import::numbers::{expected, ungrouped};
use crate::import::source::Source;
use crate::import::table::{Fate, Table};
use crate::import::xml::{self, Node};

const KINDS: [(Kind, &str); 2] = [(Kind::Vehicle, "vehicle"), (Kind::Person, "person")];
/// No network of roads is wider.
const WIDEST_DEGREES: f64 = 5.0;

/// Whether the settings that SUMO records at the top ask for degrees. `None` if it is another comment.
fn declares_degrees(comment: &str) -> Option<bool> {
    let comment = comment.to_lowercase();
    let value =
        comment.split_once("<fcd-output.geo").and_then(|(_, rest)| rest.split(['"', '\'']).nth(1));
    comment
        .contains("<fcd-output")
        .then(|| value.is_some_and(|value| ["true", "1", "yes", "on", "x", "t"].contains(&value)))
}

pub fn read_xml(context: &mut Context<'_>, source: &Source) -> Result<()> {
    let (reading, mut frame) =
        (context.reading, context.begin("SUMO's floating car data in XML", "point"));
    let (mut declared, mut time) = (None, None::<Moment>);
    let (mut steps, mut used_steps, mut is_used, mut points) = (0_u64, 0_u64, false, [0_u64; 2]);
    xml::walk(source, |node| {
        match node {
            Node::Comment(comment) if steps == 0 => {
                declared = declared.or(declares_degrees(comment));
                if declared == Some(true) && Frame::stated(reading).is_none() {
                    frame = Frame::Degrees;
                }
            }
            Node::Open(root) if root.depth == 0 => {
                if !root.is("fcd-export") {
                    return Err(format!(
                        "expected SUMO's <fcd-export> or <gpx>, but found <{}>",
                        root.name()
                    ));
                }
                return Ok(declared != Some(true) || matches!(frame, Frame::Degrees));
            }
            Node::Open(step) if step.depth == 1 && step.is("timestep") => {
                let [text] = step.attributes(["time"])?;
                time = Some(
                    context
                        .calendar
                        .parse(text.trim())
                        .map_err(|cause| format!("time: {cause}"))?,
                );
                (steps, is_used) = (steps + 1, false);
            }
            Node::Close(1) => time = None,
            Node::Open(mover) => match KINDS.iter().position(|kind| mover.is(kind.1)) {
                Some(kind) => {
                    let time = time.ok_or_else(|| {
                        format!("a <{}> must be inside a <timestep>", mover.name())
                    })?;
                    let [id, x, y] = mover.attributes(["id", "x", "y"])?;
                    let pair = [
                        ungrouped(&x).map_err(|cause| format!("x: {cause}"))?,
                        ungrouped(&y).map_err(|cause| format!("y: {cause}"))?,
                    ];
                    context.point((KINDS[kind].0, id.trim()), time, pair, &frame)?;
                    used_steps += u64::from(!std::mem::replace(&mut is_used, true));
                    points[kind] += 1;
                }
                None if mover.is("container") => {
                    context.report.read += 1;
                    context.report.discard("of containers", 1);
                }
                None => {}
            },
            _ => {}
        }
        Ok(true)
    })?;
    let keys = ["coordinates", "crs", "net"].map(|key| {
        (
            key,
            reading.at.key(key).is_given()
                && declared == Some(true)
                && !matches!(frame, Frame::Degrees),
        )
    });
    reading.at.forbid(&keys, "the trace's own header says that it is in degrees")?;
    // SUMO writes x and y either way, so without its recorded settings a doubtful file needs the user's word.
    if let Some(bounds) =
        context.report.extent.map(|extent| extent.bounds).filter(|_| declared.is_none())
    {
        let span = bounds.width_m().max(bounds.height_m());
        let could_be_degrees = span > 0.0
            && span < WIDEST_DEGREES
            && frame::is_degrees([bounds.min.x_m, bounds.min.y_m]);
        Frame::of_plain_numbers(&source.name, reading, || Ok(could_be_degrees))?;
    }
    if context.files.len() == 1 {
        context.report.tally("points", [("vehicles", points[0]), ("persons", points[1])]);
        context.report.fact("timesteps", steps);
        context.report.fact("empty_timesteps", steps - used_steps);
    }
    Ok(())
}

pub fn is_table(table: &Table<'_>) -> bool {
    table.reading.columns.is_empty()
        && table.named("timestep_time").is_ok()
        && KINDS.iter().any(|kind| table.named(&format!("{}_x", kind.1)).is_ok())
}

/// Vehicles and persons have columns of their own, and an empty timestep has a row.
pub fn read_table(context: &mut Context<'_>, table: &Table<'_>) -> Result<()> {
    table.begin("SUMO's floating car data", &[], context.report)?;
    let column = |name: &str| table.named(name).map_err(|cause| table.header_error(cause));
    let (time, mut kinds, mut pairs) = (column("timestep_time")?, Vec::new(), Vec::new());
    for (kind, name) in
        KINDS.into_iter().filter(|kind| table.named(&format!("{}_x", kind.1)).is_ok())
    {
        kinds.push((kind, column(&format!("{name}_id"))?));
        pairs.push([column(&format!("{name}_x"))?, column(&format!("{name}_y"))?]);
    }
    let (locators, mut points) = (Locator::of_x_and_y(table, &pairs, context.report)?, [0_u64; 2]);
    let Context { trace, calendar, report, files, .. } = context;
    table.read(report, |row, report| {
        let mut fate = Fate::Dropped("with only a time");
        for (&(kind, id), locator) in kinds.iter().zip(&locators) {
            let Some(pair) = locator.pair(row)? else { continue };
            let moment = calendar.parse(row.text(time)).map_err(|cause| row.error(time, cause))?;
            fate = trace
                .add((kind, row.text(id)), moment, pair, locator.is_in_degrees(), report)
                .map_err(|cause| row.error(None, cause))?;
            points[kind as usize] += 1;
        }
        Ok(fate)
    })?;
    if files.len() == 1 {
        report.tally("points", [("vehicles", points[0]), ("persons", points[1])]);
    }
    Ok(())
}

/// From the `<location>` of a SUMO network.
pub fn projection_of_net(source: &Source) -> Result<Crs> {
    let mut found = None;
    xml::walk(source, |node| {
        if let Node::Open(element) = node
            && element.is("location")
        {
            let [offset, projection] = element.attributes(["netOffset", "projParameter"])?;
            if !projection.contains("+proj") {
                return Err("this network is not tied to the earth: place the trace with \"origin\" or \"move_to\"".into());
            }
            let numbers = offset.split_once(',').and_then(|(x, y)| {
                Some([ungrouped(x).ok()?, ungrouped(y.split(',').next()?).ok()?])
            });
            found = Some(Crs::parse(&projection)?.with_offset(
                numbers.ok_or_else(|| expected("two numbers in netOffset", &offset))?,
            ));
        }
        Ok(found.is_none())
    })?;
    found.ok_or_else(|| source.error("has no <location>: expected a SUMO network"))
}
