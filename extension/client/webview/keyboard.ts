import type { Controls } from './controls';
import { byId } from './dom';

const ZOOM_STEP = 2;
const PAN_STEP = 0.2;
const PAGE_OF_EVENTS = 20;

/** The keys of the lanes, and the buttons that do the same. */
export function listenToKeys({ model, changed, visit }: Controls): void {
  const { viewport } = model;
  const zoomIn = (): void => viewport.zoom(ZOOM_STEP, model.anchor);
  const zoomOut = (): void => viewport.zoom(1 / ZOOM_STEP, model.anchor);
  const showAll = (): void => viewport.showAll();
  const showNow = (): void => viewport.centre(model.now ?? viewport.last);
  const keys: Record<string, (shift: boolean) => void> = {
    arrowleft: (shift) => (shift ? viewport.pan(-PAN_STEP * viewport.span) : model.selectAlong(-1)),
    arrowright: (shift) => (shift ? viewport.pan(PAN_STEP * viewport.span) : model.selectAlong(1)),
    arrowup: () => model.selectAcross(-1),
    arrowdown: () => model.selectAcross(1),
    pageup: () => model.selectAlong(-PAGE_OF_EVENTS),
    pagedown: () => model.selectAlong(PAGE_OF_EVENTS),
    home: () => model.selectAlong(-Infinity),
    end: () => model.selectAlong(Infinity),
    enter: () => visit(model.selected),
    ' ': () => visit(model.selected),
    escape: () => (model.selected = undefined),
    f: (shift) => model.selectFinding(shift ? -1 : 1),
    z: () => model.zoomTo(model.selected),
    '+': zoomIn,
    '=': zoomIn,
    '-': zoomOut,
    '0': showAll,
    '.': showNow,
  };

  byId('lanes').addEventListener('keydown', (event) => {
    const key = event.key.toLowerCase();
    if (event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(keys, key)) return;
    event.preventDefault();
    keys[key](event.shiftKey);
    changed();
  });
  for (const [id, act] of Object.entries({
    'zoom-in': zoomIn,
    'zoom-out': zoomOut,
    'show-all': showAll,
    'show-now': showNow,
  })) {
    byId(id).addEventListener('click', () => {
      act();
      changed();
    });
  }
}
