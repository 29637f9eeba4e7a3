//! What a campaign or a comparison found.
