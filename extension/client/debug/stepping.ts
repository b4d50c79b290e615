import * as vscode from 'vscode';
import { command } from '../editor';
import { activeSession, request } from './sessions';

/**
 * VS Code never asks to step one thread alone, so a pair of commands makes that choice for the
 * session.
 */
export function registerStepping(): vscode.Disposable {
  const choices = new WeakMap<vscode.DebugSession, boolean>();
  const publish = (session: vscode.DebugSession | undefined): Thenable<unknown> =>
    vscode.commands.executeCommand(
      'setContext',
      'netware.stepsOneCpu',
      session && (choices.get(session) ?? session.configuration.stepOneCpu),
    );
  const choose = async (enabled: boolean): Promise<void> => {
    const session = activeSession();
    await request(session, 'netware/stepOneCpu', { enabled });
    choices.set(session, enabled);
    publish(session);
  };
  return vscode.Disposable.from(
    command('netware.stepOneCpu', () => choose(true)),
    command('netware.stepAllCpus', () => choose(false)),
    vscode.debug.onDidChangeActiveDebugSession(publish),
  );
}
