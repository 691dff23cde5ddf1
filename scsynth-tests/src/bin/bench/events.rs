//! What a `\grains` event costs the server and sclang.

pub fn tables(_: &[String]) {}
