import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Page } from 'playwright-core';
import { packTrace } from '../../extension/client/timeline/packed-trace';
import { timelinePage } from '../../extension/client/timeline/page';
import { contributes } from '../../package.json';
import { assetPath } from '../../runtime/support/assets';
import { busyTrace } from '../client/sample-trace';
import { launchChromium } from '../workbench/support/chromium';

const FRAMES = 120;

/** Runs in the page. The peer draws a rectangle for every event in view, through the same zooms, on a canvas of the same size. */
async function measure({ json, frames }: { json: string; frames: number }) {
  const { shapes, ...lists } = JSON.parse(json);
  const trace = {
    shapes,
    ...Object.fromEntries(
      Object.entries(lists).map(([name, list]) => [name, new Float64Array(list as number[])]),
    ),
  };
  const recording = {
    session: 'bench',
    title: 'Benchmark',
    cpuCount: 2,
    dropped: 0,
    statistics: [],
    trace,
  };
  const lanes = document.getElementById('lanes') as HTMLCanvasElement;
  const nextFrame = () => new Promise((resolve) => requestAnimationFrame(resolve));
  // Reading a pixel makes the canvas finish its drawing.
  const finish = (canvas: HTMLCanvasElement) => canvas.getContext('2d')!.getImageData(0, 0, 1, 1);
  // The page's own callback runs between these two.
  const timeFrame = async (act: () => void) => {
    await nextFrame();
    let began = 0;
    requestAnimationFrame(() => (began = performance.now()));
    act();
    await nextFrame();
    finish(lanes);
    return performance.now() - began;
  };

  const loadBegan = performance.now();
  dispatchEvent(new MessageEvent('message', { data: { type: 'recording', recording } }));
  const load = performance.now() - loadBegan;

  const peer = Object.assign(document.createElement('canvas'), {
    width: innerWidth,
    height: innerHeight,
  });
  const context = peer.getContext('2d')!;
  const whole = trace.starts.at(-1);
  const times = { ours: [] as number[], peer: [] as number[] };
  let span = whole;
  for (let frame = 0; frame < frames; frame++) {
    const deltaY = frame < frames / 2 ? -25 : 25;
    times.ours.push(
      await timeFrame(() =>
        lanes.dispatchEvent(new WheelEvent('wheel', { deltaY, clientX: 600, clientY: 100 })),
      ),
    );
    span *= 1.003 ** deltaY;
    const began = performance.now();
    context.clearRect(0, 0, peer.width, peer.height);
    for (let event = 0; event < trace.starts.length; event++) {
      const x = ((trace.starts[event] - (whole - span) / 2) / span) * peer.width;
      if (x >= 0 && x < peer.width)
        context.fillRect(
          x,
          (event % 5) * 20,
          Math.max(1, (trace.durations[event] / span) * peer.width),
          16,
        );
    }
    finish(peer);
    times.peer.push(performance.now() - began);
  }
  return { load, ...times };
}

async function openTimeline(page: Page, folder: string) {
  const address = (name: string) => pathToFileURL(assetPath('webview', name)).href;
  writeFileSync(
    join(folder, 'index.html'),
    timelinePage({
      script: address('timeline.js'),
      style: address('timeline.css'),
      origin: 'file:',
    }),
  );
  await page.goto(pathToFileURL(join(folder, 'index.html')).href);
  await page.evaluate((colors) => {
    for (const { id, defaults } of colors)
      document.documentElement.style.setProperty(
        `--vscode-${id.replace('.', '-')}`,
        defaults.light,
      );
  }, contributes.colors);
}

const percentile = (times: number[], share: number) =>
  times.toSorted((a, b) => a - b)[Math.floor(times.length * share)];

export async function run(): Promise<void> {
  const browser = await launchChromium();
  const folder = mkdtempSync(join(tmpdir(), 'nwdrv-bench-'));
  try {
    const page = await browser.newPage({ viewport: { width: 1600, height: 420 } });
    await page.addInitScript('window.acquireVsCodeApi = () => ({ postMessage() {} })');
    const rows: Record<string, Record<string, number>> = {};
    for (const count of [10_000, 100_000, 500_000]) {
      await openTimeline(page, folder);
      const json = JSON.stringify(packTrace(busyTrace(count, 2)), (_key, value) =>
        ArrayBuffer.isView(value) ? [...(value as Uint8Array)] : value,
      );
      const { load, ours, peer } = await page.evaluate(measure, { json, frames: FRAMES });
      const figures = {
        'load ms': load,
        'frame ms, median': percentile(ours, 0.5),
        'frame ms, 95%': percentile(ours, 0.95),
        'every event drawn, 95%': percentile(peer, 0.95),
        ratio: percentile(ours, 0.95) / percentile(peer, 0.95),
      };
      rows[`${count} events`] = Object.fromEntries(
        Object.entries(figures).map(([name, value]) => [name, Number(value.toFixed(2))]),
      );
    }
    console.log(
      'The timeline while it zooms, in Chromium with no GPU. A frame at 60 Hz has 16.7 ms.',
    );
    console.table(rows);
  } finally {
    await browser.close();
    rmSync(folder, { recursive: true, force: true });
  }
}
