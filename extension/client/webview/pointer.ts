import { eventAt } from '../timeline/packed-trace';
import type { Controls } from './controls';
import { describeEvent } from './describe';
import { byId, element } from './dom';
import { OVERVIEW_HEIGHT, overviewOf } from './draw-ruler';

/** A press that moves less than this many pixels is a click. */
const DRAG_THRESHOLD = 4;
const ZOOM_PER_PIXEL = 1.003;
const PIXELS_PER_LINE = 16;

/** Follows a press until its release. `finish` is told whether it became a drag. */
function follow(
  press: PointerEvent,
  drag: (x: number) => void,
  finish: (dragged: boolean) => void,
): void {
  const target = press.currentTarget as HTMLElement;
  const listening = new AbortController();
  let dragged = false;
  target.setPointerCapture(press.pointerId);
  const move = (event: PointerEvent): void => {
    dragged ||= Math.abs(event.offsetX - press.offsetX) >= DRAG_THRESHOLD;
    if (dragged) drag(event.offsetX);
  };
  const release = (event: PointerEvent): void => {
    listening.abort();
    finish(dragged || event.type === 'pointercancel');
  };
  target.addEventListener('pointermove', move, listening);
  target.addEventListener('pointerup', release, listening);
  target.addEventListener('pointercancel', release, listening);
}

function showTooltip(lines: string[], x: number, y: number): void {
  const tooltip = byId('tooltip');
  tooltip.replaceChildren(
    ...lines.map((line, index) => element(index === 0 ? 'strong' : 'div', '', line)),
  );
  tooltip.hidden = false;
  const { offsetWidth, offsetHeight } = tooltip;
  const fitsOnRight = x + 14 + offsetWidth <= innerWidth;
  tooltip.style.left = `${Math.max(0, fitsOnRight ? x + 14 : x - 14 - offsetWidth)}px`;
  tooltip.style.top = `${Math.max(0, Math.min(y + 14, innerHeight - offsetHeight - 4))}px`;
}

export function listenToPointer({ model, changed, visit }: Controls): void {
  const { viewport } = model;
  const [lanes, ruler] = [byId('lanes'), byId('ruler')];
  const hover = (event: number | undefined, x = 0, y = 0): void => {
    if (event === undefined) byId('tooltip').hidden = true;
    else showTooltip(describeEvent(eventAt(model.trace, event)), x, y);
    lanes.classList.toggle('pointing', event !== undefined);
    if (event !== model.hovered) changed();
    model.hovered = event;
  };

  lanes.addEventListener('pointermove', ({ buttons, offsetX, offsetY, clientX, clientY }) =>
    hover(buttons === 0 ? model.eventUnder(offsetX, offsetY) : undefined, clientX, clientY),
  );
  lanes.addEventListener('pointerleave', () => hover(undefined));
  lanes.addEventListener('pointerdown', (press) => {
    if (press.button !== 0) return;
    const held = viewport.timeAt(press.offsetX);
    const pressed = model.eventUnder(press.offsetX, press.offsetY);
    const drag = (x: number): void => {
      viewport.pan(held - viewport.timeAt(x));
      changed();
    };
    follow(press, drag, (dragged) => {
      if (dragged) return;
      model.selected = pressed;
      visit(pressed);
      changed();
    });
  });

  ruler.addEventListener('pointerdown', (press) => {
    if (press.button !== 0 || press.offsetX < viewport.left) return;
    const from = viewport.timeAt(press.offsetX);
    const scrolls = press.offsetY < OVERVIEW_HEIGHT && !viewport.showsAll;
    const drag = (x: number): void => {
      if (scrolls) viewport.centre(overviewOf(viewport).timeAt(x));
      else model.range = [from, viewport.timeAt(x)];
      changed();
    };
    if (scrolls) drag(press.offsetX);
    follow(press, drag, () => {
      if (model.range) viewport.show(Math.min(...model.range), Math.max(...model.range));
      model.range = undefined;
      changed();
    });
  });

  const turn = (wheel: WheelEvent): void => {
    // Over the labels, the wheel scrolls through the CPUs.
    if (wheel.offsetX < viewport.left) return;
    wheel.preventDefault();
    const unit = wheel.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : PIXELS_PER_LINE;
    const sideways = wheel.shiftKey || Math.abs(wheel.deltaX) > Math.abs(wheel.deltaY);
    if (sideways)
      viewport.pan((((wheel.deltaX || wheel.deltaY) * unit) / viewport.width) * viewport.span);
    else viewport.zoom(ZOOM_PER_PIXEL ** (-wheel.deltaY * unit), viewport.timeAt(wheel.offsetX));
    hover(undefined);
    changed();
  };
  for (const canvas of [lanes, ruler]) canvas.addEventListener('wheel', turn, { passive: false });
}
