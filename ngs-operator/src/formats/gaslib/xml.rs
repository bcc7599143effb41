//! GasLib's XML: elements with their lines, and values with their units.

use std::path::{Path, PathBuf};

use headroom_shared::input::fault::{Allowed, Fault, Faults, Place, nearest, quoted};
use headroom_shared::input::limits;
use headroom_shared::input::text::Lines;

use crate::conversions::{ATMOSPHERE_MPA, NORMAL_K};

const MOST_XML_NODES: u32 = 20_000_000;

/// One of GasLib's units: its name, its factor and its offset.
type Unit = (&'static str, f64, f64);

/// A kind of quantity: our unit, and each of GasLib's. The first is its default.
#[derive(Clone, Copy)]
pub(super) struct Units(&'static str, &'static [Unit]);

const BAR: Unit = ("bar", 0.1, 0.0);
const PA: Unit = ("Pa", 1e-6, 0.0);
const KPA: Unit = ("kPa", 1e-3, 0.0);
const MPA: Unit = ("MPa", 1.0, 0.0);

pub(super) const PLAIN: Units = Units("", &[("", 1.0, 0.0)]);
pub(super) const PRESSURE: Units = Units("MPa", &[("barg", 0.1, ATMOSPHERE_MPA), BAR, PA, KPA, MPA]);
pub(super) const PRESSURE_DIFFERENCE: Units = Units("MPa", &[BAR, ("barg", 0.1, 0.0), PA, KPA, MPA]);
pub(super) const LENGTH: Units = Units(
    "m",
    &[("m", 1.0, 0.0), ("meter", 1.0, 0.0), ("km", 1e3, 0.0), ("cm", 1e-2, 0.0), ("mm", 1e-3, 0.0)],
);
pub(super) const NORM_FLOW: Units = Units(
    "m³/s",
    &[
        ("m_cube_per_s", 1.0, 0.0),
        ("m_cube_per_hour", 1.0 / 3600.0, 0.0),
        ("1000m_cube_per_hour", 1.0 / 3.6, 0.0),
    ],
);
pub(super) const TEMPERATURE: Units =
    Units("K", &[("K", 1.0, 0.0), ("Celsius", 1.0, NORMAL_K), ("Fahrenheit", 5.0 / 9.0, 459.67 * 5.0 / 9.0)]);
pub(super) const DENSITY: Units = Units("kg/m³", &[("kg_per_m_cube", 1.0, 0.0)]);
pub(super) const MOLAR_MASS: Units = Units("kg/mol", &[("kg_per_kmol", 1e-3, 0.0), ("kg_per_mol", 1.0, 0.0)]);
pub(super) const CALORIFIC_VALUE: Units =
    Units("MJ/m³", &[("MJ_per_m_cube", 1.0, 0.0), ("kWh_per_m_cube", 3.6, 0.0)]);
pub(super) const POWER: Units = Units("MW", &[("kW", 1e-3, 0.0), ("W", 1e-6, 0.0), ("MW", 1.0, 0.0)]);
pub(super) const SPEED: Units = Units("1/min", &[("per_min", 1.0, 0.0)]);

/// A file's text.
pub(super) struct Text {
    pub path: PathBuf,
    text: String,
    lines: Lines,
}

impl Text {
    pub fn new(path: &Path, text: String) -> Self {
        Self { path: path.to_owned(), lines: Lines::new(&text), text }
    }

    /// Parses it, and checks the name of its outermost element.
    pub fn parse(&self, root: &str) -> Result<roxmltree::Document<'_>, Fault> {
        let fault = |message: String| Fault::new(message).file(&self.path);
        if let Some(offset) = too_deep_at(&self.text) {
            return Err(fault(format!("nests deeper than the limit of {}", limits::NESTING))
                .line(self.lines.at(offset)));
        }
        let options = roxmltree::ParsingOptions { nodes_limit: MOST_XML_NODES, ..Default::default() };
        let document = roxmltree::Document::parse_with_options(&self.text, options)
            .map_err(|error| fault(format!("is not valid XML: {error}")).line(error.pos().row as usize))?;
        match document.root_element().tag_name().name() {
            found if found == root => Ok(document),
            found => Err(fault(format!("holds {}, where GasLib has \"{root}\"", quoted(found)))),
        }
    }

    pub fn root<'a>(&'a self, document: &'a roxmltree::Document<'a>) -> Element<'a> {
        Element { node: document.root_element(), file: self }
    }
}

/// The parser recurses, so depth is measured before it runs.
fn too_deep_at(text: &str) -> Option<usize> {
    let (mut depth, mut at) = (0_usize, 0);
    loop {
        at += text[at..].find('<')?;
        let rest = &text[at..];
        const SKIPPED: [(&str, &str); 3] = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
        if let Some((open, close)) = SKIPPED.into_iter().find(|(open, _)| rest.starts_with(open)) {
            at += open.len() + rest[open.len()..].find(close)?;
            continue;
        }
        let mut quote = None;
        let end = rest.find(|c| {
            if quote == Some(c) || (quote.is_none() && matches!(c, '"' | '\'')) {
                quote = quote.xor(Some(c));
            }
            c == '>' && quote.is_none()
        })?;
        if rest.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !rest[..end].ends_with('/') {
            depth += 1;
        }
        if depth > limits::NESTING {
            return Some(at);
        }
        at += end;
    }
}

#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    node: roxmltree::Node<'a, 'a>,
    file: &'a Text,
}

impl<'a> Element<'a> {
    pub fn name(&self) -> &'a str {
        self.node.tag_name().name()
    }

    pub fn attribute(&self, name: &str) -> Option<&'a str> {
        self.node.attribute(name).map(str::trim)
    }

    pub fn id(&self) -> &'a str {
        self.attribute("id").unwrap_or_default()
    }

    /// An attribute that must be there.
    pub fn required(&self, name: &str, faults: &mut Faults) -> Option<&'a str> {
        let value = self.attribute(name).filter(|value| !value.is_empty());
        faults.keep(value.ok_or_else(|| self.place().fault(name, "is missing")))
    }

    pub fn children(&self) -> impl Iterator<Item = Element<'a>> + use<'a> {
        let file = self.file;
        self.node.children().filter(roxmltree::Node::is_element).map(move |node| Element { node, file })
    }

    pub fn child(&self, name: &str) -> Option<Element<'a>> {
        self.children().find(|child| child.name() == name)
    }

    /// The children of its children of one name.
    pub fn list<'n>(&self, name: &'n str) -> impl Iterator<Item = Element<'a>> + use<'a, 'n> {
        self.children().filter(move |child| child.name() == name).flat_map(|list| list.children())
    }

    pub fn attribute_names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.node.attributes().map(|attribute| attribute.name())
    }

    /// Its own line, and the nearest element around it that has an id.
    pub fn place(&self) -> Place {
        let owner = self.node.ancestors().find(|node| node.has_attribute("id")).unwrap_or(self.node);
        let item = format!("{} {}", owner.tag_name().name(), owner.attribute("id").unwrap_or_default());
        Place::new(&self.file.path, self.file.lines.at(self.node.range().start), item.trim())
    }

    /// Its own value, in our unit.
    pub fn value(&self, Units(ours, known): Units, allowed: Allowed) -> Result<f64, Fault> {
        let fault = |message: String| self.place().fault(self.name(), message);
        let text = self.attribute("value").ok_or_else(|| fault("has no value".into()))?;
        let value: f64 = text.parse().map_err(|_| fault(format!("{} is not a number", quoted(text))))?;
        let mut names = self.attribute_names();
        if let Some(slip) = names.find(|&name| name != "unit" && nearest(name, ["unit"]).is_some()) {
            return Err(fault(format!("has the attribute {}, where GasLib has \"unit\"", quoted(slip))));
        }
        let unit = self.attribute("unit").filter(|_| !ours.is_empty()).unwrap_or(known[0].0);
        let Some((_, factor, offset)) = known.iter().find(|known| known.0 == unit) else {
            let names = known.iter().map(|known| known.0).collect::<Vec<_>>().join(", ");
            return Err(fault(format!("has the unit {}, which is none of {names}", quoted(unit))));
        };
        let in_unit = |message| if ours.is_empty() { message } else { format!("in {ours} it {message}") };
        allowed.check(value * factor + offset).map_err(|message| fault(in_unit(message)))
    }

    /// The value of a child that may be left out.
    pub fn optional(&self, name: &str, units: Units, allowed: Allowed, faults: &mut Faults) -> Option<f64> {
        let mut given = self.children().filter(|child| child.name() == name);
        let value = given.next()?.value(units, allowed);
        let other = given.find(|again| again.value(units, allowed) != value);
        faults.extend(other.map(|other| other.place().fault(name, "is given twice, with different values")));
        faults.keep(value)
    }

    /// The value of a child that must be there; NaN after a fault.
    pub fn number(&self, name: &str, units: Units, allowed: Allowed, faults: &mut Faults) -> f64 {
        if self.child(name).is_none() {
            faults.push(self.place().fault(name, "is missing"));
        }
        self.optional(name, units, allowed, faults).unwrap_or(f64::NAN)
    }
}
