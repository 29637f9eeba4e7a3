//! Text on its way in and out: decoding and escaping.
