import { randomUUID } from 'node:crypto';

export interface PageResources {
  script: string;
  style: string;
  /** The origin that the style sheet comes from. */
  origin: string;
}

/** The timeline's page. It holds no text from a driver: the script adds that, always as text. */
export function timelinePage({ script, style, origin }: PageResources): string {
  const nonce = randomUUID();
  return `<!DOCTYPE html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src ${origin}; script-src 'nonce-${nonce}'">
  <link rel="stylesheet" href="${style}">
  <title>NetWare Timeline</title>
</head>
<body>
  <p id="empty">Press <kbd>F5</kbd> in a driver to record a run: what each CPU did, at which level, and for how long.</p>
  <main id="recording" hidden>
    <section id="chart">
      <header>
        <span id="summary"></span>
        <div role="toolbar" aria-label="Zoom">
          <button id="zoom-out" aria-label="Zoom out" title="Zoom out (-)">&minus;</button>
          <button id="zoom-in" aria-label="Zoom in" title="Zoom in (+)">+</button>
          <button id="show-all" title="Show the whole run (0)">All</button>
          <button id="show-now" title="Show the present moment (.)">Now</button>
        </div>
      </header>
      <div id="scroller">
        <canvas id="ruler" aria-hidden="true"></canvas>
        <canvas id="lanes" tabindex="0" role="application" aria-roledescription="timeline"
          aria-label="Events on each CPU" aria-describedby="keys"></canvas>
      </div>
      <footer>
        <span id="selection" role="status"></span>
        <span id="keys">Arrow keys select, Enter goes there, + and - zoom, Z zooms to the selection, F is the next finding.</span>
      </footer>
    </section>
    <aside aria-label="Statistics">
      <table>
        <thead>
          <tr>
            <th scope="col">Entry point</th>
            <th scope="col">Calls</th>
            <th scope="col" title="The longest stretch without a return or a yield. The limit is 250 ms.">Worst time</th>
            <th scope="col" title="The longest span with interrupts disabled. The limit is 25 ms.">Worst ints off</th>
          </tr>
        </thead>
        <tbody id="statistics"></tbody>
      </table>
      <ul id="findings" aria-label="Findings"></ul>
    </aside>
  </main>
  <div id="tooltip" aria-hidden="true" hidden></div>
  <script nonce="${nonce}" src="${script}"></script>
</body>
</html>`;
}
