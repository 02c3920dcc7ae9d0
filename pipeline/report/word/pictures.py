"""Puts figures and the logo into a Word file. A figure is SVG, with a PNG for the programs that cannot show SVG."""

from io import BytesIO
from pathlib import Path

import resvg_py
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.part import Part
from docx.shared import Pt
from docx.text.paragraph import Paragraph
from PIL import Image

from pipeline.messages import OutputError
from pipeline.report.drawing import PAPER, Figure
from pipeline.report.drawing.canvas import valid_xml
from pipeline.report.word.markup import element

_PIXELS_PER_PT = 2.5  # 180 dpi
_LOGO_PIXELS = 800
# Office's extension of a picture by an SVG part.
_SVG_EXTENSION = (
    '<a:extLst><a:ext uri="{{96DAC541-7B7A-43D3-8B79-37D633B846F1}}">'
    '<asvg:svgBlip xmlns:asvg="http://schemas.microsoft.com/office/drawing/2016/SVG/main" r:embed="{}"/>'
    "</a:ext></a:extLst>"
)


def add_figure(paragraph: Paragraph, figure: Figure, room: tuple[float, float]) -> None:
    """Add a figure to a paragraph, reduced if it is wider or taller than `room`, with its caption as its alt text."""
    scale = min(1, room[0] / figure.width, room[1] / figure.height)
    pixels = round(_PIXELS_PER_PT * figure.width)
    png = resvg_py.svg_to_bytes(svg_string=figure.svg, background=PAPER, width=pixels, dpi=72)
    run = paragraph.add_run()
    run.add_picture(BytesIO(bytes(png)), Pt(scale * figure.width), Pt(scale * figure.height))
    package = paragraph.part.package
    svg = Part(package.next_partname("/word/media/figure%d.svg"), "image/svg+xml", figure.svg.encode(), package)
    relationship = paragraph.part.relate_to(svg, RELATIONSHIP_TYPE.IMAGE)
    run.element.xpath(".//a:blip")[0].append(element(_SVG_EXTENSION.format(relationship)))
    for side in ("distL", "distR"):  # or LibreOffice would indent it
        run.element.xpath(".//wp:inline")[0].set(side, "0")
    run.element.xpath(".//wp:docPr")[0].set("descr", valid_xml(figure.caption))


def add_logo(paragraph: Paragraph, path: Path, room: tuple[float, float]) -> None:
    """Add a PNG, JPEG or SVG logo to a paragraph, as large as fits `room`."""
    data = path.read_bytes()
    if not data.startswith((b"\x89PNG", b"\xff\xd8")):
        try:
            data = bytes(resvg_py.svg_to_bytes(svg_path=str(path), width=_LOGO_PIXELS, dpi=96))
        except ValueError as error:
            raise OutputError(f"The logo {path} cannot be put into Word ({error}). Save it as a PNG.") from None
    # python-docx reads only some kinds of JPEG.
    image, png = Image.open(BytesIO(data)), BytesIO()
    image.convert("RGBA").save(png, "PNG")
    paragraph.add_run().add_picture(png, Pt(image.width * min(room[0] / image.width, room[1] / image.height)))
