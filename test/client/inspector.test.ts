import { expect, it, onTestFinished, vi } from 'vitest';
import launch from '../../.vscode/launch.json';
import { inspectorOptions } from '../../extension/client/inspector';

const named = (name: string) => launch.configurations.find((each) => each.name === name);

it('opens no inspector for a user', () => {
  expect([...inspectorOptions('adapter'), ...inspectorOptions('server')]).toEqual([]);
});

it.each([
  ['adapter', 'Attach to the debug adapter'],
  ['server', 'Attach to the language server'],
] as const)('under F5, the %s listens where "%s" looks', (target, name) => {
  onTestFinished(() => {
    vi.unstubAllEnvs();
  });
  for (const [variable, value] of Object.entries(named('Extension').env))
    vi.stubEnv(variable, value);
  expect(inspectorOptions(target)).toEqual([`--inspect=${named(name).port}`]);
});
