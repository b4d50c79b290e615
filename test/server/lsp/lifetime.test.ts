import { expect, test } from 'vitest';
import { CancellationTokenSource } from 'vscode-jsonrpc/node';
import { sweepTest } from '../../support/sweep';
import { DRIVER, SOURCE, startEditor } from './editor';

sweepTest(
  'a burst of edits is not checked one by one, and ends with the diagnostics of the last',
  async () => {
    const padding = Array.from(
      { length: 500 },
      (_, index) => `int Spare${index}(int n) { return n ? InByte(n) : 0; }\n`,
    ).join('');
    const editor = await startEditor({ ...DRIVER, 't.c': SOURCE + padding });
    await editor.open('t.c');
    const typing = Array.from({ length: 100 }, () =>
      editor.replace('t.c', '/* settle */', ' /* settle */'),
    );
    await Promise.all([...typing, editor.replace('t.c', '/* settle */', 'DelayMyself(1, 0);')]);
    await editor.shows('t.c', ['blocking-call']);
    expect(editor.published.length).toBeLessThan(50);
  },
);

test('neither a request that fails nor one that is cancelled stops the server', async () => {
  const editor = await startEditor(DRIVER);
  await editor.open('t.c');
  const source = new CancellationTokenSource();
  const cancelled = editor.connection.sendRequest(
    'textDocument/codeLens',
    { textDocument: { uri: editor.uriOf('t.c') } },
    source.token,
  );
  source.cancel();
  await expect(cancelled).rejects.toMatchObject({ code: -32800 });
  await expect(editor.ask('hover', 't.c', { position: null })).rejects.toThrow(/hover failed/);
  expect(await editor.askAt('hover', 't.c', 'CDoEnd')).not.toBeNull();
});

test('it claims nothing that C tooling provides', async () => {
  const { initialized } = await startEditor({});
  expect(
    Object.keys(initialized.capabilities)
      .filter((name) => name.endsWith('Provider'))
      .sort(),
  ).toEqual(
    [
      'codeAction',
      'codeLens',
      'completion',
      'definition',
      'hover',
      'inlayHint',
      'signatureHelp',
    ].map((name) => `${name}Provider`),
  );
});

sweepTest('a workspace folder that is removed no longer supplies definition files', async () => {
  const editor = await startEditor({
    'def/t.def': DRIVER['t.def'].replace('t.c', '../src/t.c'),
    'src/t.c': SOURCE,
  });
  await editor.open('src/t.c');
  expect(await editor.ask('codeLens', 'src/t.c')).not.toBeNull();
  await editor.connection.sendNotification('workspace/didChangeWorkspaceFolders', {
    event: { added: [], removed: [{ uri: editor.uriOf(''), name: 'test' }] },
  });
  expect(await editor.ask('codeLens', 'src/t.c')).toBeNull();
});

test('it ends when its input closes', async () => {
  const editor = await startEditor(DRIVER);
  await editor.open('t.c');
  editor.child.stdin.end();
  expect(await editor.exited).toBe(1);
});

test('it ends with status 0 after a shutdown', async () => {
  const editor = await startEditor({});
  await editor.connection.sendRequest('shutdown');
  await editor.connection.sendNotification('exit');
  expect(await editor.exited).toBe(0);
});
