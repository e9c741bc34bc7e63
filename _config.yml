title: BaCon, an executable companion
author: the BaCon companion's contributors
copyright: "2026"
only_build_toc_files: true

# `bacon book` runs the notebooks with papermill before Sphinx sees them.
execute:
  execute_notebooks: "off"

bibtex_bibfiles: [book/references.bib]

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

html:
  extra_footer: An independent companion. The paper's authors did not write or review it.

latex:
  latex_engine: xelatex
  latex_documents:
    targetname: bacon.tex

sphinx:
  recursive_update: true
  config:
    default_role: code
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_reference_style: author_year
    # Listed in full to leave out sphinx_thebe, whose script refers to a CDN and fails on load.
    extensions:
      - jupyter_book
      - myst_nb
      - sphinx-mathjax-offline
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinx_external_toc
      - sphinx_jupyterbook_latex
      - sphinx_togglebutton
      - sphinxcontrib.bibtex
    html_css_files: [book.css]
    html_static_path: [book/_static]
    html_theme_options:
      navbar_persistent: []
    latex_use_xindy: false
    latex_elements:
      papersize: a4paper
      extraclassoptions: oneside,openany
      printindex: ""
      figure_align: H
      # Captions carry the paper's own numbers, and findings are outputs that should read as prose.
      # A tall figure must leave room for its caption.
      preamble: |
        \usepackage[labelformat=empty]{caption}
        \renewenvironment{sphinxVerbatimOutput}{\colorlet{VerbatimColor}{white}}{}
        \makeatletter\AtBeginDocument{\spx@image@maxheight=0.88\textheight}\makeatother
        \AtBeginDocument{\addtocontents{toc}{\protect\setcounter{tocdepth}{0}}}
      fontpkg: |
        \setmainfont{FreeSerif}[Extension=.otf, UprightFont=*, ItalicFont=*Italic, BoldFont=*Bold, BoldItalicFont=*BoldItalic]
        \setsansfont{FreeSans}[Extension=.otf, UprightFont=*, ItalicFont=*Oblique, BoldFont=*Bold, BoldItalicFont=*BoldOblique]
        \setmonofont{DejaVuSansMono}[Extension=.ttf, UprightFont=*, ItalicFont=*-Oblique, BoldFont=*-Bold, BoldItalicFont=*-BoldOblique, Scale=0.8]
    math_numfig: false
    myst_heading_anchors: 3
    napoleon_attr_annotations: false
    napoleon_use_rtype: false
    nb_merge_streams: true
    nb_render_markdown_format: myst
