// Runs in index.html: a click on a heading sorts the table of students by that column.
const body = document.querySelector('.students tbody') as HTMLTableSectionElement;
const headings = [...document.querySelectorAll<HTMLElement>('.students thead th')];
const collator = new Intl.Collator(undefined, { numeric: true });

function compareCells(a: HTMLElement, b: HTMLElement): number {
  if (a.dataset.sort !== undefined) return Number(a.dataset.sort) - Number(b.dataset.sort);
  return collator.compare(a.textContent.trim(), b.textContent.trim());
}

for (const [column, heading] of headings.entries()) {
  heading.addEventListener('click', () => {
    const direction = heading.getAttribute('aria-sort') === 'ascending' ? -1 : 1;
    for (const other of headings) other.removeAttribute('aria-sort');
    heading.setAttribute('aria-sort', direction > 0 ? 'ascending' : 'descending');
    body.append(...[...body.rows].sort((a, b) => direction * compareCells(a.cells[column], b.cells[column])));
  });
}
