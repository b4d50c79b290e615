import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import {
  createMessageConnection,
  StreamMessageReader,
  StreamMessageWriter,
} from 'vscode-jsonrpc/node';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { assetPath } from '../../runtime/support/assets';
import { largeDriver } from './large-driver';

const LINES = 10_000;
const COLD_RUNS = 5;
const LAYOUTS = ['one file', 'several files'] as const;

/** Each is typed a key at a time before its anchor, and then deleted. `findings` are those of the finished text. */
const EDITS = [
  { anchor: '/* unit 3 finishes */', text: 'DelayMyself(1, timerTag);\n', findings: 1 },
  {
    anchor: '/* unit 41 finishes */',
    text: 'if (unit->tries > 2) Enable();\n',
    findings: undefined,
  },
  { anchor: '/* common helper */', text: 'card->transfers++;\n', findings: 0 },
  {
    anchor: '/* ---- Unit 20 ---- */',
    text: 'static int Spare(int n) { return n + 1; }\n',
    findings: 0,
  },
  { anchor: '#define RING_SIZE', text: '#define SPARE 1\n', findings: 0 },
  { anchor: 'void *disk;', text: 'int spare;\n', findings: 0 },
];

const percentile = (values: number[], share: number) =>
  values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];

function succeed(command: string, args: string[], cwd: string) {
  const start = performance.now();
  const { status, error, stdout, stderr } = spawnSync(command, args, {
    cwd,
    encoding: 'utf8',
    maxBuffer: 1 << 28,
  });
  if (status !== 0)
    throw new Error(`${command} ${args.join(' ')} failed: ${error?.message ?? stdout + stderr}`);
  return { ms: performance.now() - start, stdout };
}

/** From starting `nwdrv check` to its end. */
function coldCheck(folder: string, ...flags: string[]) {
  const { ms, stdout } = succeed(
    process.execPath,
    [assetPath('nwdrv.js'), 'check', 'big.def', '--format', 'json', ...flags],
    folder,
  );
  if (JSON.parse(stdout).findings.length > 0)
    throw new Error(`The generated driver is not clean: ${stdout}`);
  return ms;
}

function clangAnalyze(folder: string, files: Record<string, string>) {
  const sources = Object.keys(files).filter((name) => name.endsWith('.c'));
  return succeed(
    'clang',
    [
      '--analyze',
      '--target=i386-none-elf',
      '-ffreestanding',
      '-I',
      assetPath('include'),
      ...sources,
    ],
    folder,
  ).ms;
}

/** Times each keystroke, from sending it to the language server until the diagnostics of that version arrive. */
async function type(folder: string, files: Record<string, string>) {
  const server = spawn(process.execPath, [assetPath('nwdrv.js'), 'lsp', '--stdio'], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const connection = createMessageConnection(
    new StreamMessageReader(server.stdout),
    new StreamMessageWriter(server.stdin),
  );
  let listener = (_published: {
    uri: string;
    version: number;
    diagnostics: { code?: string }[];
  }) => {};
  connection.onNotification('textDocument/publishDiagnostics', (published) => listener(published));
  connection.listen();
  const findingsOf = ({ uri, version }: TextDocument) =>
    new Promise<number>((resolve) => {
      listener = (published) =>
        void (
          published.uri === uri &&
          published.version === version &&
          resolve(published.diagnostics.filter(({ code }) => code).length)
        );
    });
  try {
    await connection.sendRequest('initialize', {
      processId: null,
      capabilities: {},
      workspaceFolders: [{ uri: pathToFileURL(folder).href, name: 'big' }],
    });
    await connection.sendNotification('initialized', {});
    const documents = new Map<string, TextDocument>();
    const times: number[] = [];
    for (const { anchor, text, findings } of EDITS) {
      const name = Object.keys(files).find((candidate) => files[candidate].includes(anchor))!;
      if (!documents.has(name)) {
        const textDocument = {
          uri: pathToFileURL(join(folder, name)).href,
          languageId: 'c',
          version: 1,
          text: files[name],
        };
        documents.set(name, TextDocument.create(textDocument.uri, 'c', 1, files[name]));
        await Promise.all([
          findingsOf(documents.get(name)!),
          connection.sendNotification('textDocument/didOpen', { textDocument }),
        ]);
      }
      const document = documents.get(name)!;
      const change = async (from: number, to: number, inserted: string) => {
        const contentChanges = [
          {
            range: { start: document.positionAt(from), end: document.positionAt(to) },
            text: inserted,
          },
        ];
        const { uri, version } = TextDocument.update(
          document,
          contentChanges,
          document.version + 1,
        );
        const start = performance.now();
        const [found] = await Promise.all([
          findingsOf(document),
          connection.sendNotification('textDocument/didChange', {
            textDocument: { uri, version },
            contentChanges,
          }),
        ]);
        times.push(performance.now() - start);
        return found;
      };
      // As in an editor, the new line is opened first.
      const at = files[name].indexOf(anchor);
      const keys = text.trimEnd();
      let found = await change(at, at, '\n');
      for (let typed = 0; typed < keys.length; typed++)
        found = await change(at + typed, at + typed, keys[typed]);
      if (findings === undefined ? found === 0 : found !== findings)
        throw new Error(`Typing ${keys} gave ${found} findings.`);
      if ((await change(at, at + text.length, '')) !== 0)
        throw new Error(`Deleting ${keys} left findings.`);
    }
    const peakMB =
      Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${server.pid}/status`, 'utf8'))![1]) / 1024;
    return { times, peakMB };
  } finally {
    connection.dispose();
    server.kill();
    await once(server, 'exit');
  }
}

async function measure(lines: number, layout: (typeof LAYOUTS)[number]) {
  const files = largeDriver(lines, layout);
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'nwdrv-bench-')));
  try {
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    // The three take turns, so that a change in the host's speed falls on all of them.
    const rounds = Array.from({ length: COLD_RUNS }, () => [
      coldCheck(folder, '--no-build'),
      ...(lines === LINES ? [coldCheck(folder), clangAnalyze(folder, files)] : []),
    ]);
    const [cold, built, clang] = rounds[0].map((_, column) =>
      percentile(
        rounds.map((round) => round[column]),
        0.5,
      ),
    );
    const { times, peakMB } = await type(folder, files);
    return {
      lines: Object.values(files).join('').split('\n').length,
      cold,
      built,
      clang,
      times,
      peakMB,
    };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** It needs clang on PATH, and Linux for the peak memory. */
export async function run(): Promise<void> {
  const rows = [];
  for (const layout of LAYOUTS) {
    const small = await measure(LINES, layout);
    const large = await measure(10 * small.lines, layout);
    for (const { lines, cold, built, clang, times, peakMB } of [small, large]) {
      rows.push({
        layout,
        lines,
        'cold ms': Math.round(cold),
        'clang / cold': clang && Number((clang / cold).toFixed(1)),
        'clang / cold with a build': clang && built && Number((clang / built).toFixed(1)),
        'cold / small cold': Number((cold / small.cold).toFixed(1)),
        edits: times.length,
        'edit p50 ms': Math.round(percentile(times, 0.5)),
        'edit p95 ms': Math.round(percentile(times, 0.95)),
        'p50 / small p50': Number(
          (percentile(times, 0.5) / percentile(small.times, 0.5)).toFixed(1),
        ),
        'edit worst ms': Math.round(percentile(times, 1)),
        'server peak MB': Math.round(peakMB),
      });
    }
  }
  console.table(rows);
  console.log(
    '"clang" is clang --analyze. "cold" is nwdrv check --no-build; without that flag it also compiles and links the driver.',
  );
  console.log(
    `To reach, at ${LINES} lines: p95 within 50 ms, at least 5 times faster than clang, under 200 MB; at ten times the size, at most 10 times the time.`,
  );
}
