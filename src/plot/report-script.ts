import type { project, START_VIEW } from './view-3d.js';

/** Runs in the browser. The report embeds this function's source, so it must refer to nothing outside itself. */
export function enliven(place: typeof project, view: typeof START_VIEW): void {
  for (const heading of document.querySelectorAll<HTMLTableCellElement>('th')) {
    heading.querySelector('button')?.addEventListener('click', () => {
      const table = heading.closest('table') as HTMLTableElement;
      const sign = heading.getAttribute('aria-sort') === 'ascending' ? -1 : 1;
      for (const other of table.querySelectorAll('th')) other.removeAttribute('aria-sort');
      heading.setAttribute('aria-sort', sign > 0 ? 'ascending' : 'descending');
      const keyOf = (row: HTMLTableRowElement): number => Number(row.cells[heading.cellIndex].dataset.key);
      table.tBodies[0].append(...[...table.tBodies[0].rows].sort((a, b) => sign * (keyOf(a) - keyOf(b))));
    });
  }

  const stage = document.querySelector<HTMLElement>('#rotatable');
  if (!stage) return;
  const parts = [...stage.querySelectorAll<SVGElement>('[data-at]')].map((element) => {
    const values = (element.dataset.at ?? '').split(' ').map(Number);
    return { element, positions: Array.from({ length: values.length / 3 }, (_, i) => values.slice(3 * i, 3 * i + 3)) };
  });
  const turn = (across: number, down: number): void => {
    view.yaw += across / 150;
    view.pitch = Math.max(-1.57, Math.min(1.57, view.pitch + down / 150));
    for (const { element, positions } of parts) {
      const places = positions.map((position) => place(position, view));
      const { marker } = element.dataset;
      if (marker) element.setAttribute('d', places.map((at) => `M${at.join(' ')}${marker}`).join(''));
      else if (places.length === 1) element.setAttribute('transform', `translate(${places[0].join(' ')})`);
      else
        for (const [i, name] of ['x1', 'y1', 'x2', 'y2'].entries())
          element.setAttribute(name, String(places.flat()[i]));
    }
  };
  let last: PointerEvent | undefined;
  stage.addEventListener('pointerdown', (event) => {
    last = event;
  });
  window.addEventListener('pointerup', () => {
    last = undefined;
  });
  window.addEventListener('pointermove', (event) => {
    if (!last) return;
    turn(event.clientX - last.clientX, event.clientY - last.clientY);
    last = event;
  });
  stage.addEventListener('keydown', (event) => {
    const step = { ArrowLeft: [-15, 0], ArrowRight: [15, 0], ArrowUp: [0, -15], ArrowDown: [0, 15] }[event.key];
    if (!step) return;
    event.preventDefault();
    turn(step[0], step[1]);
  });
}
