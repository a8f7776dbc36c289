// What Sphinx defines for book.js. Only a page with formulas has MathJax, and only the search has Scorer.
declare const DOCUMENTATION_OPTIONS: { SHOW_SEARCH_SUMMARY: boolean };
declare const MathJax: { chtml?: { displayAlign: string } } | undefined;
declare const Scorer:
  { objPrio: object; score?: (result: [string, string, string, string, number]) => number } | undefined;
