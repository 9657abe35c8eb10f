//! A diagram that is laid out, and not yet painted.

use crate::draw::Drawing;
use crate::geometry::point;
use crate::layout::{Layout, MARGIN, Measures};
use crate::stop::{Stop, Stopped, unstopped};
use crate::{Diagram, Picture, Places};

/// A diagram with a place for everything. It tells how large the picture will be before the work of
/// painting it.
pub struct Arrangement {
    pub(crate) tidy: Diagram,
    pub(crate) layout: Layout,
}

impl Diagram {
    /// Lays the diagram out and draws it.
    pub fn picture(&self) -> Picture {
        unstopped(|stop| self.draw(stop))
    }

    /// The picture, or nothing as soon as `is_stopped` says so.
    pub fn picture_unless(&self, is_stopped: &dyn Fn() -> bool) -> Option<Picture> {
        self.draw(Stop(is_stopped)).ok()
    }

    /// Lays the diagram out, or gives nothing as soon as `is_stopped` says so. Boxes stay near
    /// their `places`: always if those are from a layout file, and otherwise if it reads well.
    pub fn arrange_unless(
        &self,
        places: &Places,
        is_stopped: &dyn Fn() -> bool,
    ) -> Option<Arrangement> {
        self.arrange(places, Stop(is_stopped)).ok()
    }

    pub(crate) fn arrange(&self, places: &Places, stop: Stop) -> Result<Arrangement, Stopped> {
        let tidy = self.tidy();
        let layout = Layout::keeping(&[&tidy], places, stop)?;
        Ok(Arrangement { tidy, layout })
    }

    pub(crate) fn draw(&self, stop: Stop) -> Result<Picture, Stopped> {
        self.arrange(&Places::default(), stop)?.draw(stop)
    }
}

impl Arrangement {
    /// Its size, and what a reader has to follow.
    pub fn measures(&self) -> Measures {
        self.layout.measures()
    }

    /// Where its boxes are, for the next picture to keep.
    pub fn places(&self) -> Places {
        let nodes = self.layout.nodes.iter();
        let inset = point(MARGIN + 0.5, MARGIN + 0.5);
        Places {
            points: nodes
                .map(|(id, node)| (id.clone(), node.rect.corner() - inset))
                .collect(),
            ..Places::default()
        }
    }

    /// The picture, or nothing as soon as `is_stopped` says so.
    pub fn picture_unless(&self, is_stopped: &dyn Fn() -> bool) -> Option<Picture> {
        self.draw(Stop(is_stopped)).ok()
    }

    fn draw(&self, stop: Stop) -> Result<Picture, Stopped> {
        let drawing = Drawing::new(&self.tidy, &self.layout);
        Picture::of_elements(&drawing.pieces, drawing.sheet, self.tidy.outline(), stop)
    }
}
