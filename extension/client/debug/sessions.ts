import type { DebugProtocol } from '@vscode/debugprotocol';
import * as vscode from 'vscode';
import { InputError } from '../../../runtime/support/input-error';
import type { CustomEvents, CustomRequests } from '../../adapter/protocol';

export async function request<Name extends keyof CustomRequests>(
  session: vscode.DebugSession,
  name: Name,
  args: CustomRequests[Name]['arguments'],
): Promise<CustomRequests[Name]['body']> {
  return session.customRequest(name, args);
}

export function activeSession(): vscode.DebugSession {
  const session = vscode.debug.activeDebugSession;
  if (session?.type !== 'netware')
    throw new InputError('No driver is being debugged. Press F5 first.');
  return session;
}

/**
 * Listens on the adapter's own stream, since VS Code drops the custom events of a session that is
 * starting or ending.
 */
export function onAdapterEvent<Name extends keyof CustomEvents>(
  name: Name,
  listener: (body: CustomEvents[Name], session: vscode.DebugSession) => void,
): vscode.Disposable {
  return vscode.debug.registerDebugAdapterTrackerFactory('netware', {
    createDebugAdapterTracker: (session) => ({
      onDidSendMessage(message: DebugProtocol.Event) {
        if (message.type === 'event' && message.event === name) listener(message.body, session);
      },
    }),
  });
}
