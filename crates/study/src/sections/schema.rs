//! The JSON Schema of the study file, which a test holds to the sections' own keys.

/// A JSON Schema of the study file, for editors.
pub const SCHEMA: &str = include_str!("../../study.schema.json");

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use serde_json::Value;

    use super::SCHEMA;
    use crate::sections::{SHAPES, codes, exposure, spans};

    /// The first schema at or below `node` with this title.
    fn titled<'v>(node: &'v Value, title: &str) -> Option<&'v Value> {
        if node["title"] == title {
            return Some(node);
        }
        node.as_object()?.values().find_map(|child| titled(child, title))
    }

    #[test]
    fn every_section_has_exactly_its_keys_and_describes_them() {
        let schema: Value = serde_json::from_str(SCHEMA).unwrap();
        let inline = [&codes::FILE, &exposure::INGREDIENT, &spans::COVERAGE, &spans::PAUSE];
        for shape in SHAPES.into_iter().chain(inline) {
            let section = titled(&schema, shape.title).expect(shape.title);
            let properties = section["properties"].as_object().unwrap();
            let keys: BTreeSet<_> = properties.keys().map(String::as_str).collect();
            assert_eq!(keys, shape.keys.iter().copied().collect(), "{}", shape.title);
            assert_eq!(section["additionalProperties"], false, "{}", shape.title);
            for (key, property) in properties {
                let shared = property["$ref"].as_str().and_then(|to| schema.pointer(to.trim_start_matches('#')));
                assert!(shared.unwrap_or(property)["description"].is_string(), "{key} in {}", shape.title);
            }
        }
    }
}
