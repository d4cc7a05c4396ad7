"""The page of a model or a result."""

import html
from abc import ABC, abstractmethod

# A notebook gives a frame no height of its own.
FRAME_HEIGHT = "560px"


class Shown(ABC):
    """Something that has a page."""

    @abstractmethod
    def html(self) -> str:
        """The page on which the model can be turned, as one HTML document that works offline."""

    def _repr_html_(self) -> str | None:
        # The frame keeps the page's scripts and styles apart from the notebook's.
        style = f"width: 100%; height: {FRAME_HEIGHT}; border: 1px solid #dde2e8; box-sizing: border-box"
        document = html.escape(self.html(), quote=False).replace('"', "&quot;")
        return f'<iframe sandbox="allow-scripts" title="igabem" style="{style}" srcdoc="{document}"></iframe>'
