import { spawn } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import {
  createMessageConnection,
  IPCMessageReader,
  IPCMessageWriter,
  StreamMessageReader,
  StreamMessageWriter,
} from 'vscode-jsonrpc/node';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { URI } from 'vscode-uri';
import { assetPath } from '../../../runtime/support/assets';
import { folderWith } from '../../support/files';

export const DEFINITION = `OUTPUT   T.DSK
INPUT    t.c
START    Initialize
EXIT     Unload
IMPORT
    CDoEndOfInterrupt
    DelayMyself
    SetHardwareInterrupt
`;

export const SOURCE = `#include <nwdriver.h>

static void Settle(void)
{
    /* settle */
}

static void Handler(void)
{
    CDoEndOfInterrupt(14);
    Settle();
}

LONG Initialize(void)
{
    LONG flags = SaveAndDisableInterrupts();
    SetHardwareInterrupt(14, Handler, 0, 0, 0, 0);
    RestoreInterrupts(flags);
    Settle();
    return 0;
}

void Unload(void)
{
}
`;

export const DRIVER = { 't.def': DEFINITION, 't.c': SOURCE };

const CAPABILITIES = {
  workspace: {
    configuration: true,
    didChangeWatchedFiles: { dynamicRegistration: true },
    codeLens: { refreshSupport: true },
    workspaceFolders: true,
  },
};

/** Starts the bundled server on a new folder, and plays an editor's part over the real protocol. */
export async function startEditor(
  files: Record<string, string | Uint8Array>,
  { settings = {}, trusted = true, ipc = false, capabilities = CAPABILITIES as object } = {},
) {
  const folder = folderWith(files);
  const args = ipc
    ? [assetPath('language-server.js'), '--node-ipc']
    : [assetPath('nwdrv.js'), 'lsp', '--stdio'];
  // Optimising the parser would cost more than these small files ever repay.
  const child = spawn(process.execPath, ['--liftoff-only', ...args], {
    stdio: ipc ? ['ignore', 'inherit', 'inherit', 'ipc'] : ['pipe', 'pipe', 'inherit'],
  });
  const exited = new Promise((resolve) => child.on('exit', resolve));
  const connection = ipc
    ? createMessageConnection(new IPCMessageReader(child), new IPCMessageWriter(child))
    : createMessageConnection(
        new StreamMessageReader(child.stdout),
        new StreamMessageWriter(child.stdin),
      );
  // Requests then fail at once if the server dies.
  void exited.then(() => connection.dispose());
  const published = [];
  const received = [];
  const logged = [];
  const open = new Map<string, TextDocument>();
  onTestFinished(async () => {
    connection.dispose();
    child.kill();
    await exited;
    expect(logged).toEqual([]);
  });
  connection.onNotification(
    'textDocument/publishDiagnostics',
    (params) => void published.push(params),
  );
  connection.onNotification('window/logMessage', ({ message }) => void logged.push(message));
  connection.onRequest((method, params) => {
    received.push({ method, params });
    return method === 'workspace/configuration' ? [settings] : null;
  });
  connection.listen();
  const workspaceFolders = [{ uri: pathToFileURL(folder).href, name: 'test' }];
  const initialized = await connection.sendRequest('initialize', {
    processId: null,
    capabilities,
    workspaceFolders,
    initializationOptions: { trusted },
  });
  await connection.sendNotification('initialized', {});

  const uriOf = (name: string) => URI.file(join(folder, name)).toString();
  const editor = {
    folder,
    child,
    exited,
    connection,
    initialized,
    published,
    received,
    uriOf,
    textOf: (name: string) => open.get(name).getText(),

    async open(name: string) {
      const textDocument = {
        uri: uriOf(name),
        languageId: 'c',
        version: 1,
        text: readFileSync(join(folder, name), 'utf8'),
      };
      open.set(name, TextDocument.create(textDocument.uri, 'c', 1, textDocument.text));
      await connection.sendNotification('textDocument/didOpen', { textDocument });
    },

    async close(name: string) {
      open.delete(name);
      await connection.sendNotification('textDocument/didClose', {
        textDocument: { uri: uriOf(name) },
      });
    },

    /** The place of `|` in `context`, or else its start. */
    positionOf(name: string, context: string) {
      const index = editor.textOf(name).indexOf(context.replace('|', ''));
      expect(index, `${context} is in ${name}`).toBeGreaterThanOrEqual(0);
      return open.get(name).positionAt(index + Math.max(context.indexOf('|'), 0));
    },

    textIn: (name: string, range) => open.get(name).getText(range),

    async change(name: string, range, text: string) {
      const document = TextDocument.update(
        open.get(name),
        [{ range, text }],
        open.get(name).version + 1,
      );
      await connection.sendNotification('textDocument/didChange', {
        textDocument: { uri: document.uri, version: document.version },
        contentChanges: [{ range, text }],
      });
    },

    replace: (name: string, old: string, text: string) =>
      editor.change(
        name,
        { start: editor.positionOf(name, old), end: editor.positionOf(name, `${old}|`) },
        text,
      ),

    async save(name: string) {
      writeFileSync(join(folder, name), editor.textOf(name));
      await connection.sendNotification('textDocument/didSave', {
        textDocument: { uri: uriOf(name) },
      });
    },

    async changeOnDisk(name: string, text: string, type = 2) {
      writeFileSync(join(folder, name), text);
      await connection.sendNotification('workspace/didChangeWatchedFiles', {
        changes: [{ uri: uriOf(name), type }],
      });
    },

    async configure(changed: object) {
      settings = changed;
      await connection.sendNotification('workspace/didChangeConfiguration', {
        settings: { netware: changed },
      });
    },

    ask: (method: string, name: string, params = {}) =>
      connection.sendRequest(`textDocument/${method}`, {
        textDocument: { uri: uriOf(name) },
        ...params,
      }),
    askAt: (method: string, name: string, context: string) =>
      editor.ask(method, name, { position: editor.positionOf(name, context) }),

    /** Waits until the diagnostics of the file's present text have these codes or, where they have none, messages. */
    async shows(name: string, expected: (string | RegExp)[]) {
      const latest = () =>
        published.findLast(
          ({ uri, version }) => uri === uriOf(name) && version === open.get(name)?.version,
        )?.diagnostics;
      const wanted = expected.map((each) =>
        typeof each === 'string' ? each : expect.stringMatching(each),
      );
      await expect
        .poll(() => latest()?.map(({ code, message }) => code ?? message), {
          timeout: 45_000,
          interval: 10,
        })
        .toEqual(wanted);
      return latest();
    },

    async applyFix(name: string, diagnostic, title: RegExp) {
      const actions = await editor.ask('codeAction', name, {
        range: diagnostic.range,
        context: { diagnostics: [diagnostic] },
      });
      expect(actions.map((action) => action.title)).toContainEqual(expect.stringMatching(title));
      for (const [uri, edits] of Object.entries(
        actions.find((action) => title.test(action.title)).edit.changes,
      )) {
        const target = Object.keys(files).find((each) => uriOf(each) === uri);
        if (!open.has(target)) await editor.open(target);
        for (const { range, newText } of edits) await editor.change(target, range, newText);
      }
    },
  };
  return editor;
}
