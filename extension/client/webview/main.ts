import type { FromWebview, Recording, ToWebview } from '../timeline/messages';
import { eventAt } from '../timeline/packed-trace';
import type { Controls } from './controls';
import { describeEvent, formatTime } from './describe';
import { byId, element } from './dom';
import { drawLanes, GUTTER } from './draw-lanes';
import { drawRuler, RULER_HEIGHT } from './draw-ruler';
import { listenToKeys } from './keyboard';
import { TimelineModel } from './model';
import { onThemeChange, readPalette } from './palette';
import { listenToPointer } from './pointer';
import { layOut } from './rows';
import { Surface } from './surface';
import { showFindings, showStatistics } from './tables';

declare function acquireVsCodeApi(): { postMessage(message: FromWebview): void };

const RIGHT_MARGIN = 8;
const STATE_LABELS = { running: 'Running', idle: 'At the console', ended: 'Ended' };

const host = acquireVsCodeApi();
const model = new TimelineModel();
const scroller = byId('scroller');
let palette = readPalette();
let recording: Recording | undefined;
let frameRequested = false;

const controls: Controls = {
  model,
  changed() {
    if (!frameRequested) requestAnimationFrame(draw);
    frameRequested = true;
  },
  visit(event) {
    if (event === undefined) return;
    const { position, cpu, place } = eventAt(model.trace, event);
    host.postMessage({ type: 'visit', position, cpu, place });
  },
};

function draw(): void {
  frameRequested = false;
  const width = scroller.clientWidth;
  if (width <= GUTTER + RIGHT_MARGIN) return;
  const room = scroller.clientHeight - RULER_HEIGHT - 1;
  const height = Math.max(layOut(model.lanes, room), room);
  Object.assign(model.viewport, { left: GUTTER, width: width - GUTTER - RIGHT_MARGIN });
  drawRuler(new Surface(byId('ruler'), width, RULER_HEIGHT, palette), model);
  drawLanes(new Surface(byId('lanes'), width, height, palette), model);
  announceSelection();
}

function announceSelection(): void {
  const { selected } = model;
  const text =
    selected === undefined ? '' : describeEvent(eventAt(model.trace, selected)).join(' · ');
  if (byId('selection').textContent === text) return;
  byId('selection').textContent = text;
  const row = selected === undefined ? undefined : model.rowOf(selected);
  if (row)
    scroller.scrollTop = Math.min(
      Math.max(scroller.scrollTop, row.top + row.height + RULER_HEIGHT - scroller.clientHeight),
      row.top,
    );
}

function showSummary({ title, trace, dropped }: Recording): void {
  const { moment } = model;
  const state =
    moment.state === 'stopped'
      ? `Paused at ${formatTime(moment.time)}`
      : STATE_LABELS[moment.state];
  const [kept, all] = [trace.starts.length, trace.starts.length + dropped].map((count) =>
    count.toLocaleString('en-US'),
  );
  byId('summary').replaceChildren(
    element('strong', '', title),
    ` · ${state} · ${dropped > 0 ? `the last ${kept} of ` : ''}${all} events`,
  );
  byId<HTMLButtonElement>('show-now').disabled = moment.state !== 'stopped';
}

addEventListener('message', ({ data }: MessageEvent<ToWebview>) => {
  if (data.type === 'recording') {
    recording = data.recording;
    model.load(recording);
    showStatistics(controls, recording.statistics);
    showFindings(controls);
    byId('empty').hidden = true;
    byId('recording').hidden = false;
  } else if (data.type === 'moment') {
    model.setMoment(data.moment);
  }
  if (recording) showSummary(recording);
  controls.changed();
});

onThemeChange(() => {
  palette = readPalette();
  controls.changed();
});
new ResizeObserver(controls.changed).observe(scroller);
listenToKeys(controls);
listenToPointer(controls);
host.postMessage({ type: 'ready' });
