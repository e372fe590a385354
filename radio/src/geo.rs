//! Places: on the WGS 84 ellipsoid, and on the plane in which a run takes place.

use serde::{Deserialize, Serialize};

/// Metres east and north of the plane's origin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Point {
    pub x_m: f64,
    pub y_m: f64,
}

impl Point {
    pub const fn new(x_m: f64, y_m: f64) -> Self {
        Self { x_m, y_m }
    }

    pub(crate) fn distance_squared(self, other: Self) -> f64 {
        let (dx, dy) = (self.x_m - other.x_m, self.y_m - other.y_m);
        dx * dx + dy * dy
    }

    pub fn distance_m(self, other: Self) -> f64 {
        self.distance_squared(other).sqrt()
    }

    /// The point `fraction` of the way to `other`.
    #[must_use]
    pub(crate) fn towards(self, other: Self, fraction: f64) -> Self {
        Self::new(
            self.x_m + (other.x_m - self.x_m) * fraction,
            self.y_m + (other.y_m - self.y_m) * fraction,
        )
    }

    pub fn array(self) -> [f64; 2] {
        [self.x_m, self.y_m]
    }

    /// Equal for equal places: what co-sited cells have in common.
    pub(crate) fn bits(self) -> [u64; 2] {
        self.array().map(|metres| (metres + 0.0).to_bits())
    }
}

/// Degrees.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LatLon {
    pub lat: f64,
    pub lon: f64,
}

const SEMI_MAJOR_M: f64 = 6_378_137.0;
/// One minus the square of the eccentricity.
const AXIS_RATIO_SQUARED: f64 = 1.0 - 6.694_379_990_14e-3;

type Vector = [f64; 3];

fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

impl LatLon {
    pub fn is_valid(self) -> bool {
        self.lat.abs() <= 90.0 && self.lon.abs() <= 180.0
    }

    /// In a straight line, which is 0.1 % short of the way over the ground at 1000 km.
    pub fn distance_m(self, other: Self) -> f64 {
        let (a, b) = (self.earth_centred(), other.earth_centred());
        let offset = [0, 1, 2].map(|i| a[i] - b[i]);
        dot(offset, offset).sqrt()
    }

    /// The middle of `places`, also across the 180th meridian.
    pub fn centre(places: impl Iterator<Item = Self>) -> Self {
        let [x, y, z] = places
            .map(|place| place.axes()[2])
            .fold([0.0; 3], |sum, up| [0, 1, 2].map(|i| sum[i] + up[i]));
        Self::facing([x, y, z])
    }

    /// The place whose vertical is `up`.
    fn facing([x, y, z]: Vector) -> Self {
        Self {
            lat: libm::atan2(z, libm::hypot(x, y)).to_degrees(),
            lon: libm::atan2(y, x).to_degrees(),
        }
    }

    /// East, north and up, in earth-centred coordinates.
    fn axes(self) -> [Vector; 3] {
        let (sin_lat, cos_lat) = libm::sincos(self.lat.to_radians());
        let (sin_lon, cos_lon) = libm::sincos(self.lon.to_radians());
        [
            [-sin_lon, cos_lon, 0.0],
            [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
            [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
        ]
    }

    fn earth_centred(self) -> Vector {
        let [x, y, z] = self.axes()[2];
        let radius = SEMI_MAJOR_M / (1.0 - (1.0 - AXIS_RATIO_SQUARED) * z * z).sqrt();
        [radius * x, radius * y, radius * AXIS_RATIO_SQUARED * z]
    }
}

/// The plane that touches the earth at one place. Distances shrink by 0.01 % at 100 km from
/// there, and by 1.2 % at [`Projection::REACH_M`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Projection {
    origin: Vector,
    axes: [Vector; 3],
}

impl Projection {
    pub const REACH_M: f64 = 1_000_000.0;

    pub fn new(origin: LatLon) -> Self {
        Self { origin: origin.earth_centred(), axes: origin.axes() }
    }

    /// `None` beyond [`Self::REACH_M`].
    pub fn to_plane(&self, place: LatLon) -> Option<Point> {
        let (point, is_in_reach) = self.flatten(place);
        is_in_reach.then_some(point)
    }

    /// With whether it is in reach. Beyond that the point is good only for outlining what is.
    pub fn flatten(&self, place: LatLon) -> (Point, bool) {
        let place = place.earth_centred();
        let offset = [0, 1, 2].map(|i| place[i] - self.origin[i]);
        let point = Point::new(dot(offset, self.axes[0]), dot(offset, self.axes[1]));
        (point, dot(offset, offset) <= Self::REACH_M * Self::REACH_M)
    }

    /// The place on the ellipsoid straight below `point`.
    pub fn to_earth(&self, point: Point) -> LatLon {
        let [east, north, up] = self.axes;
        let above = [0, 1, 2].map(|i| self.origin[i] + point.x_m * east[i] + point.y_m * north[i]);
        let normal = |[x, y, z]: Vector| [x, y, z / AXIS_RATIO_SQUARED];
        let (a, half_b) = (dot(up, normal(up)), dot(above, normal(up)));
        let c = dot(above, normal(above)) - SEMI_MAJOR_M * SEMI_MAJOR_M;
        let height = (-half_b + (half_b * half_b - a * c).max(0.0).sqrt()) / a;
        LatLon::facing(normal([0, 1, 2].map(|i| above[i] + height * up[i])))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_degree_has_its_tabulated_length() {
        // At 60° N a degree is 111,412 m of latitude and 55,800 m of longitude.
        let projection = Projection::new(LatLon { lat: 60.0, lon: 10.0 });
        let at = |lat, lon| projection.to_plane(LatLon { lat, lon }).unwrap();
        assert!((at(60.05, 10.0).distance_m(at(59.95, 10.0)) - 11_141.2).abs() < 0.2);
        assert!((at(60.0, 10.05).x_m - at(60.0, 9.95).x_m - 5_580.0).abs() < 0.2);
        let back = projection.to_earth(at(62.0, 14.0));
        assert!((back.lat - 62.0).abs() < 1e-9 && (back.lon - 14.0).abs() < 1e-9);
    }

    #[test]
    fn the_far_side_of_the_earth_is_not_on_the_plane() {
        assert_eq!(
            Projection::new(LatLon::default()).to_plane(LatLon { lat: 0.0, lon: 180.0 }),
            None
        );
        let fiji = [179.9, -179.9].map(|lon| LatLon { lat: -17.0, lon });
        assert!((LatLon::centre(fiji.into_iter()).lon.abs() - 180.0).abs() < 1e-9);
    }
}
