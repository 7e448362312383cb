//! The library as other programs see it.

mod arrays;
mod released;
