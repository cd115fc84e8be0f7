title: queuebook
author: The queuebook authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns:
  [_build, _course, ".*", "**.ipynb_checkpoints", benchmarks, docs, solutions, src, tests, tools]

execute:
  execute_notebooks: cache
  timeout: 600
  run_in_temp: true
  stderr_output: error

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

html:
  extra_footer: Text under CC BY 4.0, code under the MIT licence.

bibtex_bibfiles: [book/references.bib]

sphinx:
  extra_extensions:
    - sphinx_proof
    - sphinx_exercise
    - sphinx-mathjax-offline
    - queuebook.site.extension
  config:
    bibtex_default_style: plain
    bibtex_reference_style: author_year
    # The copy button leaves out the prompts and the output of an example.
    copybutton_exclude: .linenos, .gp, .go
    html_context: { default_mode: auto }
    html_copy_source: false
    html_favicon: _static/favicon.svg
    # Summaries are fetched page by page, which a browser refuses to do from file://.
    html_show_search_summary: false
    html_theme_options:
      home_page_in_toc: true
      search_bar_text: Search the book
      use_download_button: false
      use_fullscreen_button: false
    nb_code_prompt_hide: Hide the code
    nb_code_prompt_show: Show the code
    nb_execution_raise_on_error: true
    nb_merge_streams: true
    numfig_format: { figure: Figure %s }
    templates_path: [_templates]
