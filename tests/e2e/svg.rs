//! Reads a flat SVG plot as a person does: by its ticks.

pub const BLUE: &str = "#0072B2";
pub const ORANGE: &str = "#D55E00";
pub const SLATE: &str = "#5C5C5C";
const INK: &str = "#222222";

pub struct Svg {
    text: String,
    /// For each axis, the places and the values of its first and last ticks.
    ticks: [[(f64, f64); 2]; 2],
    /// The top of the box. The legend is above it.
    top: f64,
}

fn attribute<'a>(element: &'a str, name: &str) -> &'a str {
    element.split_once(&format!(" {name}=\"")).map_or("", |(_, rest)| rest.split('"').next().unwrap())
}

fn points(element: &str) -> Vec<[f64; 2]> {
    let pairs = attribute(element, "points").split_whitespace().map(|pair| pair.split_once(',').unwrap());
    pairs.map(|(x, y)| [x.parse().unwrap(), y.parse().unwrap()]).collect()
}

/// The pieces of text in an SVG, as they are written in it.
pub fn texts(svg: &str) -> Vec<&str> {
    svg.split("<text").skip(1).map(|text| text.lines().nth(1).unwrap()).collect()
}

impl Svg {
    /// It must have one panel.
    pub fn new(text: String) -> Self {
        let lines: Vec<_> = text.lines().collect();
        let mut ticks = [Vec::new(), Vec::new()];
        // A tick's mark comes after its label.
        for window in lines.windows(3).filter(|window| attribute(window[2], "stroke") == INK) {
            if let (Ok(value), [from, to]) = (window[0].replace('−', "-").parse::<f64>(), &points(window[2])[..]) {
                let axis = usize::from(from[1] == to[1]);
                ticks[axis].push((from[axis], value));
            }
        }
        let frame = lines.iter().map(|line| points(line)).find(|points| points.len() == 5).unwrap();
        Self { ticks: ticks.map(|ticks| [ticks[0], ticks[ticks.len() - 1]]), top: frame[0][1], text }
    }

    /// The second of two panels, whose axes are drawn after the outline of the first.
    pub fn last_panel(text: &str) -> Self {
        let rest = text.lines().skip_while(|line| points(line).len() != 5).skip(1);
        Self::new(rest.collect::<Vec<_>>().join("\n"))
    }

    #[track_caller]
    pub fn says(&self, wanted: &[&str]) {
        let texts = texts(&self.text);
        assert!(wanted.iter().all(|text| texts.contains(text)), "expected {wanted:?} among {texts:?}");
    }

    /// How much of the data a pixel spans along each axis. A pixel is ten of the SVG's units.
    pub fn pixel(&self) -> [f64; 2] {
        self.ticks.map(|[a, b]| (10.0 * (b.1 - a.1) / (b.0 - a.0)).abs())
    }

    fn value(&self, place: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| {
            let [a, b] = self.ticks[axis];
            a.1 + (place[axis] - a.0) / (b.0 - a.0) * (b.1 - a.1)
        })
    }

    fn elements(&self, tag: &str, paint: &str, color: &str) -> impl Iterator<Item = &str> {
        self.text.lines().filter(move |line| line.starts_with(tag) && attribute(line, paint) == color)
    }

    /// The lines of one colour in the box, in the data's coordinates.
    pub fn lines(&self, color: &str) -> Vec<Vec<[f64; 2]>> {
        let lines =
            self.elements("<polyline", "stroke", color).map(points).filter(|line| line[0][1] >= self.top - 20.0);
        lines.map(|line| line.into_iter().map(|place| self.value(place)).collect()).collect()
    }

    /// The centres of the discs of one colour in the box.
    pub fn discs(&self, color: &str) -> Vec<[f64; 2]> {
        let centre = |circle| ["cx", "cy"].map(|name| attribute(circle, name).parse::<f64>().unwrap());
        let centres = self.elements("<circle", "fill", color).map(centre).filter(|centre| centre[1] >= self.top);
        centres.map(|place| self.value(place)).collect()
    }

    /// Whether two points are within a pixel and a half, which allows for ticks that are moved to whole pixels.
    pub fn same(&self, a: [f64; 2], b: [f64; 2]) -> bool {
        (0..2).all(|axis| (a[axis] - b[axis]).abs() <= 1.5 * self.pixel()[axis])
    }
}
