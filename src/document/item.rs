//! The tree of a document.

#[derive(Clone, Debug)]
pub struct Item {
    pub origin: Origin,
    pub value: Content,
    /// The byte of the file at which a one-line scalar starts.
    pub start: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub enum Origin {
    /// The place of the item in a walk through the file, with aliases expanded.
    File(usize),
    /// An index into the overrides.
    Override(usize),
}

#[derive(Clone, Debug)]
pub enum Content {
    Empty,
    /// Every scalar, as typed.
    Text(String),
    List(Vec<Item>),
    Map(Vec<(Item, Item)>),
}

impl Item {
    pub fn new(origin: Origin, value: Content) -> Self {
        Self { origin, value, start: None }
    }

    pub fn text(&self) -> Option<&str> {
        match &self.value {
            Content::Text(text) => Some(text),
            _ => None,
        }
    }

    /// Whether any value in it, apart from keys, is a text for which `holds` is true.
    pub fn has_text(&self, holds: &impl Fn(&str) -> bool) -> bool {
        match &self.value {
            Content::Empty => false,
            Content::Text(text) => holds(text),
            Content::List(items) => items.iter().any(|item| item.has_text(holds)),
            Content::Map(entries) => entries.iter().any(|(_, value)| value.has_text(holds)),
        }
    }

    pub fn to_json(&self) -> serde_json::Value {
        let entry =
            |(key, value): &(Item, Item)| (key.text().unwrap_or_default().to_owned(), value.to_json());
        match &self.value {
            Content::Empty => serde_json::Value::Null,
            Content::Text(text) => text.as_str().into(),
            Content::List(items) => items.iter().map(Item::to_json).collect(),
            Content::Map(entries) => entries.iter().map(entry).collect(),
        }
    }
}

/// One spelling for a key or a keyword: `KN`, `φ`, `α₀` and `half-space` are `kn`, `phi`, `alpha0`
/// and `half_space`.
pub fn canonical(word: &str) -> String {
    let mut plain = String::new();
    for letter in word.trim().to_lowercase().chars() {
        match letter {
            'φ' | 'ϕ' => plain += "phi",
            'η' => plain += "eta",
            'ω' => plain += "omega",
            'α' => plain += "alpha",
            '₀' => plain.push('0'),
            '-' | ' ' => plain.push('_'),
            _ => plain.push(letter),
        }
    }
    match plain.as_str() {
        "alpha_0" => "alpha0".to_owned(),
        "gray" => "grey".to_owned(),
        _ => plain,
    }
}
