// Sphinx defines these before book.js runs: the second only on a page with formulas.
declare const DOCUMENTATION_OPTIONS: { SHOW_SEARCH_SUMMARY: boolean };
declare const MathJax: { chtml?: { displayAlign: string } } | undefined;
