//! One output in several forms.
//!
//! The kernel does not know what a front end can show. So it sends each form under its MIME type,
//! and the front end picks.

use base64::Engine;
use serde_json::{Map, Value, json};

/// The forms of one output, by MIME type. A front end shows the richest that it knows and trusts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bundle {
    data: Map<String, Value>,
    metadata: Map<String, Value>,
}

impl Bundle {
    /// Starts from the plain text, which every output has.
    pub fn text(text: impl Into<String>) -> Self {
        Bundle {
            data: Map::new(),
            metadata: Map::new(),
        }
        .with("text/plain", text.into())
    }

    /// Adds a form: a string, or any value for a JSON type.
    pub fn with(mut self, mime: &str, content: impl Into<Value>) -> Self {
        self.data.insert(mime.to_owned(), content.into());
        self
    }

    /// Adds a PNG file, with the size to show it at in CSS pixels.
    pub fn png(self, file: &[u8], width: u32, height: u32) -> Self {
        self.with(
            "image/png",
            base64::engine::general_purpose::STANDARD.encode(file),
        )
        .metadata("image/png", json!({ "width": width, "height": height }))
    }

    /// Gives each image that it has so far an alternative text, where IPython puts one.
    pub fn alt(mut self, text: &str) -> Self {
        for mime in self.data.keys().filter(|mime| mime.starts_with("image/")) {
            let entry = self.metadata.entry(mime).or_insert_with(|| json!({}));
            if let Some(entry) = entry.as_object_mut() {
                entry.insert("alt".into(), text.into());
            }
        }
        self
    }

    /// Adds an entry to the output's metadata. A key that is a MIME type speaks of that form alone.
    pub fn metadata(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.metadata.insert(key.to_owned(), value.into());
        self
    }

    pub(crate) fn plain_text(&self) -> Option<&str> {
        self.data.get("text/plain")?.as_str()
    }

    /// The content of a message: `fields`, which is an object, with `data` and `metadata` added.
    pub(crate) fn into_content(self, mut fields: Value) -> Value {
        fields["data"] = self.data.into();
        fields["metadata"] = self.metadata.into();
        fields
    }
}
