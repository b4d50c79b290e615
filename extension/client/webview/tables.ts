import type { EntryStatistics } from '../../../runtime/machine/contract';
import { ENTRY_NAMES } from '../../../runtime/spec/entry-points';
import { CPU_HELD_LIMIT, INTERRUPTS_OFF_LIMIT } from '../../../runtime/spec/timing';
import { eventAt, shapeAt, type EventShape, type PackedTrace } from '../timeline/packed-trace';
import type { Controls } from './controls';
import { formatDuration, formatPlace, formatTime, ruleNamed } from './describe';
import { byId, element } from './dom';

const MOST_FINDINGS_LISTED = 50;

function longestEvent(
  trace: PackedTrace,
  kind: EventShape['kind'],
  { entry, module }: EntryStatistics,
): number | undefined {
  let longest: number | undefined;
  trace.durations.forEach((duration, event) => {
    const shape = shapeAt(trace, event);
    if (shape.kind !== kind || shape.entry !== entry || (shape.place?.module ?? module) !== module)
      return;
    if (longest === undefined || duration > trace.durations[longest]) longest = event;
  });
  return longest;
}

/** A figure over a bar that shows how much of its limit it uses. Pressing it zooms to that span. */
function worstCell(
  { model, changed }: Controls,
  row: EntryStatistics,
  kind: 'entry' | 'interrupts-off',
): HTMLElement {
  const [worst, limit] =
    kind === 'entry'
      ? [row.worstDuration, CPU_HELD_LIMIT]
      : [row.worstInterruptsOff, INTERRUPTS_OFF_LIMIT];
  if (worst === 0) return element('td', 'none', '–');
  const button = element(
    'button',
    worst > limit ? 'worst error' : 'worst',
    formatDuration(worst, limit),
  );
  button.style.setProperty('--share', `${Math.min((100 * worst) / limit, 100)}%`);
  const verdict = worst > limit ? 'Over' : 'Within';
  button.title = `${verdict} the limit of ${formatDuration(limit)}. Zoom to this span.`;
  button.addEventListener('click', () => {
    model.zoomTo(longestEvent(model.trace, kind, row));
    changed();
  });
  return element('td', '', button);
}

export function showStatistics(controls: Controls, statistics: readonly EntryStatistics[]): void {
  const modules = [...new Set(statistics.map((row) => row.module))];
  const rows = modules.flatMap((module) => {
    const heading = element(
      'tr',
      'module',
      Object.assign(element('th', '', module), { colSpan: 4, scope: 'colgroup' }),
    );
    const entries = statistics
      .filter((row) => row.module === module)
      .sort((a, b) => ENTRY_NAMES.indexOf(a.entry) - ENTRY_NAMES.indexOf(b.entry))
      .map((row) => {
        const name = Object.assign(element('th', '', row.entry), { scope: 'row' });
        const count = element('td', '', row.count.toLocaleString('en-US'));
        return element(
          'tr',
          '',
          name,
          count,
          worstCell(controls, row, 'entry'),
          worstCell(controls, row, 'interrupts-off'),
        );
      });
    return modules.length > 1 ? [heading, ...entries] : entries;
  });
  byId('statistics').replaceChildren(...rows);
}

/** Each rule is listed once for each place, at its first time there. */
export function showFindings({ model, changed, visit }: Controls): void {
  const firsts = new Map<EventShape, number>();
  for (const event of model.findings.toReversed()) firsts.set(shapeAt(model.trace, event), event);
  const items = [...firsts.values()]
    .sort((a, b) => a - b)
    .slice(0, MOST_FINDINGS_LISTED)
    .map((event) => {
      const { name, place, start } = eventAt(model.trace, event);
      const rule = ruleNamed(name);
      const where = element('span', 'where', formatPlace(place) ?? formatTime(start));
      const button = element(
        'button',
        '',
        element('span', `rule ${rule?.severity ?? 'error'}`, name),
        ' ',
        where,
      );
      button.title = rule?.summary ?? name;
      button.addEventListener('click', () => {
        model.select(event);
        visit(event);
        changed();
      });
      return element('li', '', button);
    });
  byId('findings').replaceChildren(...items);
}
