// Sphinx adds this to its search. A lesson is what a reader wants first, and then the glossary.
Scorer.score = ([page, , , , score]) =>
  score + (/^notebooks\/\d/.test(page) ? 200 : page === "docs/glossary" ? 100 : 0);

// "S-P" is one word, however it is typed. `_Terms` in site.py does the same to the pages.
splitQuery = (query) =>
  query
    .replace(/\b([a-z])\s*(?:[-−–]|minus)\s*([a-z])\b/gi, "$1\0$2")
    .match(/[\p{Letter}\p{Number}_\0]+/gu)
    ?.map((word) => word.replace("\0", "−")) ?? [];
