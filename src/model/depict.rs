pub(crate) trait Depict {}
