// Anything that scrolls sideways must be able to take keyboard focus. The theme does this only for
// visible code blocks, on each resize. This adds tables, and code that is unfolded later.
document.addEventListener("DOMContentLoaded", () => {
  for (const table of document.querySelectorAll(".pst-scrollable-table-container")) {
    table.tabIndex = 0;
  }
  const lookAgain = () => window.dispatchEvent(new Event("resize"));
  document.addEventListener("toggle", lookAgain, true);
  for (const box of document.querySelectorAll(".admonition.dropdown")) {
    box.addEventListener("click", lookAgain, true);
  }
});
