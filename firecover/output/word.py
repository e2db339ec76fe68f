"""The report as a Word file, for analysts to edit: real headings, tables and pictures."""

import datetime
import functools
import io
from collections.abc import Sequence
from typing import Any

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Mm, Pt, RGBColor
from markupsafe import Markup

from firecover import document
from firecover.document import Block, Bullets, Columns, Figures, Heading, Legend, Paragraph, Picture, Report
from firecover.findings import Table
from firecover.output import tables, word_styles
from firecover.output.masthead import Masthead
from firecover.output.text import printable, templates

_SYMBOLS = {"area": "■", "line": "▬", "dot": "●", "ring": "○"}
_LONG_TITLE_PT, _SYMBOL_PT = 12, 10
_W = nsdecls("w")
_FRAMED = f'<w:bdr {_W} w:val="single" w:sz="2" w:space="0" w:color="999999"/>'
_UNBROKEN = f"<w:cantSplit {_W}/>"
_NO_MARGINS = f'<w:tcMar {_W}><w:left w:w="0" w:type="dxa"/><w:right w:w="0" w:type="dxa"/></w:tcMar>'


def to_docx(report: Report, masthead: Masthead, units: str) -> bytes:
    writer = _Writer(report.paper, units)
    writer.title(masthead)
    writer.blocks(writer.file, report.front)
    for pages in (report.body, report.appendix):
        writer.blocks(writer.file, pages, on_new_page=True)
    buffer = io.BytesIO()
    writer.file.save(buffer)
    return buffer.getvalue()


def _shading(colour: str) -> Any:
    return parse_xml(f'<w:shd {_W} w:val="clear" w:color="auto" w:fill="{colour}"/>')


class _Writer:
    """Adds blocks to a document. Each method's `into` is the document or a cell."""

    def __init__(self, paper: str, units: str) -> None:
        self.file, self._units = word_styles.blank(paper), units
        self._style_id = functools.cache(lambda name: self.file.styles[name].style_id)

    def title(self, masthead: Masthead) -> None:
        title = self.paragraph(self.file, masthead.title, "Title")
        if masthead.is_long:
            title.runs[0].font.size = Pt(_LONG_TITLE_PT)
        self.paragraph(self.file, masthead.byline, "Note")
        about = self.file.core_properties
        about.title, about.subject, about.author = masthead.title, masthead.department, masthead.author
        about.comments, about.last_modified_by = masthead.made_with, masthead.author
        about.created = about.modified = datetime.datetime.now(datetime.UTC)

    def paragraph(self, into: Any, text: str, style: str, opening: str = "") -> Any:
        paragraph = into.add_paragraph()
        paragraph._p.style = self._style_id(style)  # the public setter searches every style each time
        if opening:
            paragraph.add_run(f"{printable(opening)} ").bold = True
        if text:
            paragraph.add_run(printable(text))
        return paragraph

    def blocks(self, into: Any, blocks: Sequence[Block], *, on_new_page: bool = False) -> None:
        """Add the blocks in order. With `on_new_page` they start a page, and must begin with a heading."""
        for position, block in enumerate(blocks):
            match block:
                case Heading():
                    heading = self.paragraph(into, block.text, f"Heading {block.level}")
                    if on_new_page and position == 0:
                        heading.paragraph_format.page_break_before = True
                case Paragraph():
                    paragraph = self.paragraph(into, block.text, word_styles.VOICE_STYLES[block.voice], block.opening)
                    if position and isinstance(blocks[position - 1], Heading):  # it introduces what follows
                        paragraph.paragraph_format.keep_with_next = True
                case Bullets():
                    for item in block.items:
                        self.paragraph(into, item, "List Bullet")
                case Figures():
                    self._figures(block)
                case Picture():
                    self._picture(into, block)
                case Legend():
                    self._legend(into, block)
                case Table():
                    self._table(block)
                case Columns():
                    self._columns(block)

    def _row(self, widths_mm: Sequence[float]) -> Sequence[Any]:
        """The cells of a table that only places things side by side. They start without any paragraph."""
        table = self.file.add_table(1, len(widths_mm))
        table.autofit = False
        table.rows[0]._tr.get_or_add_trPr().append(parse_xml(_UNBROKEN))
        cells = table.rows[0].cells
        for column, cell, width_mm in zip(table.columns, cells, widths_mm, strict=True):
            column.width = cell.width = Mm(width_mm)
            cell._tc.clear_content()
        self.paragraph(self.file, "", "Table Gap")  # Word joins tables that touch
        return cells

    def _figures(self, figures: Figures) -> None:
        count = len(figures.metrics)
        for cell, metric in zip(self._row([document.PAGE_WIDTH_MM / count] * count), figures.metrics, strict=True):
            cell._tc.tcPr.append(_shading(word_styles.TINT))
            self.paragraph(cell, metric.label, "Figure Label").paragraph_format.space_before = Pt(3)
            self.paragraph(cell, metric.value, "Figure")
            if metric.change:
                self.paragraph(cell, metric.change, "Figure Label")

    def _columns(self, columns: Columns) -> None:
        cells = self._row([columns.left_mm + document.COLUMN_GAP_MM, columns.right_mm])
        for cell, blocks in zip(cells, (columns.left, columns.right), strict=True):
            cell._tc.tcPr.append(parse_xml(_NO_MARGINS))
            self.blocks(cell, blocks or [Paragraph("")])

    def _picture(self, into: Any, picture: Picture) -> None:
        """Add a picture under its title.

        In a cell, "keep with next" would chain the whole row to the next one; the row holds it together.
        """
        self.paragraph(into, picture.title, "Caption").paragraph_format.keep_with_next = into is self.file
        image = io.BytesIO(picture.png)
        holder = self.paragraph(into, "", "Legend")
        holder.paragraph_format.line_spacing = 1
        shape = holder.add_run().add_picture(image, width=Mm(picture.width_mm))
        for side in "TBLR":  # LibreOffice adds a margin where none is stated, and then crops the picture
            shape._inline.set(f"dist{side}", "0")
        shape._inline.docPr.set("title", printable(picture.title))
        shape._inline.docPr.set("descr", printable(picture.description))

    def _legend(self, into: Any, legend: Legend) -> None:
        line = None
        for key in legend.keys:
            if key.symbol == "heading":
                self.paragraph(into, "", "Legend", key.label)
                line = None
                continue
            line = line or self.paragraph(into, "", "Legend")
            symbol, colour = line.add_run(_SYMBOLS[key.symbol]), key.colour[1:].upper()
            symbol.font.color.rgb, symbol.font.size = RGBColor.from_string(colour), Pt(_SYMBOL_PT)
            if key.symbol == "area":  # a framed patch, since the palest colours would vanish on white
                symbol._r.rPr.append(parse_xml(_FRAMED))
                symbol._r.rPr.append(_shading(colour))
            line.add_run(f" {printable(key.label)}".replace(" ", "\N{NO-BREAK SPACE}") + "   ")

    def _table(self, table: Table) -> None:
        for printed in tables.for_paper(table, self._units):
            caption = self.paragraph(self.file, printed.title, "Caption")
            widths = [Mm(share * document.PAGE_WIDTH_MM).twips for share in printed.widths]
            xml = templates().get_template("table.xml").render(table=printed, widths=widths, namespaces=Markup(_W))
            caption._p.addnext(parse_xml(xml))
            if printed.more:
                self.paragraph(self.file, f"{printed.more} more rows are in the exported table.", "Note")
            else:
                self.paragraph(self.file, "", "Table Gap")
