import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { eventAt, packTrace } from '../../extension/client/timeline/packed-trace';
import { Recorder } from '../../extension/client/timeline/recorder';
import { describeEvent, formatDuration, formatTime } from '../../extension/client/webview/describe';
import { LIMIT_HEIGHT, marksOf } from '../../extension/client/webview/marks';
import { TimelineModel } from '../../extension/client/webview/model';
import { layOut } from '../../extension/client/webview/rows';
import { ticksOf } from '../../extension/client/webview/ticks';
import { INTERRUPTS_OFF_LIMIT, MILLISECOND } from '../../runtime/spec/timing';
import { busyTrace, traceEvent } from './sample-trace';

const WIDTH = 1000;

function load(model, events, session = 'one') {
  model.load({
    session,
    title: 'Test',
    cpuCount: 2,
    dropped: 0,
    statistics: [],
    trace: packTrace(events),
  });
  model.viewport.width = WIDTH;
  layOut(model.lanes, 300);
  return model;
}

const modelOf = (events) => load(new TimelineModel(), events);
const rowNamed = (model, kind) => model.rows.find((row) => row.kind === kind);
const marksIn = (model, kind) => marksOf(rowNamed(model, kind), model.trace, model.viewport);
const selection = (model) => eventAt(model.trace, model.selected);

describe('the level of detail', () => {
  it('draws no more marks than there are pixels, and never leaves out the worst span', () => {
    const worst = traceEvent({
      kind: 'interrupts-off',
      start: 20_001 * MILLISECOND,
      duration: 0.9 * MILLISECOND,
    });
    const model = modelOf([...busyTrace(100_000), worst]);
    const marks = marksIn(model, 'interrupts-off');
    expect(marks.length).toBeLessThanOrEqual(WIDTH + 1);
    expect(marks.map(({ event }) => eventAt(model.trace, event))).toContainEqual(worst);
  });

  it('has a mark at every event in view, however they overlap', () => {
    const spans = fc.array(fc.record({ start: fc.nat(1e6), duration: fc.nat(2e5) }), {
      minLength: 1,
      maxLength: 60,
    });
    const check = (times, from, length) => {
      const model = modelOf(times.map((each) => traceEvent({ ...each, kind: 'request' })));
      const { viewport } = model;
      viewport.show(from, from + length);
      const marks = marksIn(model, 'request');
      for (const middle of times
        .map(({ start, duration }) => start + duration / 2)
        .filter((time) => viewport.includes(time))) {
        expect(
          marks.some(
            ({ left, right }) =>
              viewport.xOf(middle) >= left - 2 && viewport.xOf(middle) <= right + 2,
          ),
        ).toBe(true);
      }
    };
    fc.assert(fc.property(spans, fc.nat(1e6), fc.nat(1e6), check), { seed: 1, numRuns: 200 });
  });

  it('crosses the 25 ms line only for a span over the limit', () => {
    const durations = [INTERRUPTS_OFF_LIMIT, INTERRUPTS_OFF_LIMIT + 25];
    const model = modelOf(
      durations.map((duration, index) =>
        traceEvent({ kind: 'interrupts-off', start: index * 1e8, duration }),
      ),
    );
    const line = Math.round(LIMIT_HEIGHT * (rowNamed(model, 'interrupts-off').height - 2));
    const [within, over] = marksIn(model, 'interrupts-off').map(({ top, bottom }) => bottom - top);
    expect(within).toBe(line);
    expect(over).toBeGreaterThan(line);
  });
});

describe('the lanes', () => {
  it('give an idle CPU no rows', () => {
    expect(modelOf([traceEvent({ cpu: 1 })]).lanes.map(({ rows }) => rows.length > 0)).toEqual([
      false,
      true,
    ]);
  });

  it('let a click reach both a nested ISR and the one that it interrupted', () => {
    const model = modelOf([
      traceEvent({ name: 'inner', start: 4000, duration: 2000 }),
      traceEvent({ name: 'outer', duration: 10_000 }),
    ]);
    const { top, height } = rowNamed(model, 'interrupt');
    const nameAt = (time) =>
      eventAt(model.trace, model.eventUnder(model.viewport.xOf(time), top + height / 2)).name;
    expect([1000, 5000, 9000].map(nameAt)).toEqual(['outer', 'inner', 'outer']);
  });
});

describe('the view', () => {
  it('zooms about the pointer, and stays within the run', () => {
    const { viewport } = modelOf(busyTrace(1000));
    const anchor = viewport.timeAt(300);
    viewport.zoom(50, anchor);
    expect(viewport.xOf(anchor)).toBeCloseTo(300);
    viewport.pan(1e15);
    expect(viewport.end).toBeCloseTo(viewport.last);
    viewport.zoom(1e-9, anchor);
    expect(viewport.showsAll).toBe(true);
  });

  it('keeps its zoom and selection as the run grows, and drops them for another session', () => {
    const model = modelOf(busyTrace(100));
    model.zoomTo(53);
    const before = [model.viewport.start, selection(model)];
    load(model, [traceEvent({ level: 'blocking', duration: 1e9 }), ...busyTrace(200)]);
    expect([model.viewport.start, selection(model)]).toEqual(before);
    load(model, busyTrace(200), 'two');
    expect([model.viewport.showsAll, model.selected]).toEqual([true, undefined]);
  });

  it('follows the present moment', () => {
    const model = modelOf(busyTrace(100));
    model.zoomTo(3);
    model.setMoment({ state: 'stopped', time: 900 * MILLISECOND });
    expect(model.viewport.includes(900 * MILLISECOND)).toBe(true);
  });

  it('labels each tick differently, however far it zooms', () => {
    const { viewport } = modelOf(busyTrace(50_000));
    for (let zoom = 0; zoom < 30; zoom++, viewport.zoom(2, viewport.timeAt(700))) {
      const { step, times } = ticksOf(viewport);
      expect(new Set(times.map((time) => formatTime(time, step))).size).toBe(times.length);
    }
  });
});

describe('the keys', () => {
  it('move along a row, and to the nearest event of the next', () => {
    const model = modelOf(busyTrace(50));
    model.selectAlong(1);
    model.selectAlong(-Infinity);
    model.selectAlong(2);
    const { start } = selection(model);
    expect(selection(model)).toMatchObject({ name: 'IRQ 14', start: busyTrace(50)[12].start });
    model.selectAcross(1);
    expect(selection(model)).toMatchObject({ name: 'ISR', start });
  });

  it('go round the findings of all CPUs', () => {
    const model = modelOf(
      [0, 1, 0].map((cpu, start) => traceEvent({ kind: 'finding', cpu, start, duration: 0 })),
    );
    const visit = (step) => (model.selectFinding(step), selection(model).start);
    expect([1, 1, 1, 1, -1].map(visit)).toEqual([0, 1, 2, 0, 2]);
  });
});

describe('descriptions', () => {
  it('never round a span over the limit down to it', () => {
    expect(formatDuration(INTERRUPTS_OFF_LIMIT + 1000, INTERRUPTS_OFF_LIMIT)).toBe('25.001 ms');
    expect([25, 1500, 312_400, 2e9].map((time) => formatDuration(time))).toEqual([
      '25 ns',
      '1.5 µs',
      '312 µs',
      '2 s',
    ]);
  });

  it('say what, how long, when and where', () => {
    const event = traceEvent({
      kind: 'interrupts-off',
      start: 1_234_567_000,
      duration: 5e6,
      place: { module: 'A.DSK', offset: 0x1f },
    });
    expect(describeEvent(event)).toEqual([
      'Interrupts off',
      '5 ms, 20% of the 25 ms limit',
      'CPU 0 in ISR at 1,234.567 ms',
      'A.DSK+1F',
    ]);
  });
});

describe('the recorder', () => {
  const change = (from, starts, dropped = 0) => ({
    from,
    dropped,
    events: starts.map((start) => traceEvent({ start })),
    statistics: [],
    cpus: 1,
  });

  it('adds new events, replaces a discarded future and forgets dropped ones', () => {
    const recorder = new Recorder('one', 'Test');
    const after = (body) => (recorder.add(body), [...recorder.recording.trace.starts]);
    expect(after(change(0, [1, 2]))).toEqual([1, 2]);
    expect(after(change(2, [3, 4]))).toEqual([1, 2, 3, 4]);
    expect(after(change(3, [5]))).toEqual([1, 2, 3, 5]);
    expect(after(change(4, [6], 2))).toEqual([3, 5, 6]);
    expect(after(change(9, [7], 9))).toEqual([7]);
  });

  it('packs nothing again after a step that changed nothing', () => {
    const recorder = new Recorder('one', 'Test');
    recorder.add(change(0, [1]));
    const { recording } = recorder;
    recorder.add(change(1, []));
    expect(recorder.recording).toBe(recording);
  });
});
