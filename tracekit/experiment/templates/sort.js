for (const header of document.querySelectorAll(".sortable thead th")) {
  header.addEventListener("click", () => {
    const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const body = header.closest("table").tBodies[0];
    const order = (first, second) => {
      const [a, b] = [first, second].map((row) => row.cells[header.cellIndex]);
      if (a.dataset.value === undefined) return a.textContent.localeCompare(b.textContent);
      return a.dataset.value - b.dataset.value || 0;
    };
    body.append(...[...body.rows].sort((first, second) => sign * order(first, second)));
  });
}
