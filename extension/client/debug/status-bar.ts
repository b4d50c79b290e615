import * as vscode from 'vscode';
import { LEVEL_LABELS } from '../../../runtime/spec/levels';
import { MILLISECOND } from '../../../runtime/spec/timing';
import type { StatusBody } from '../../adapter/protocol';
import { onAdapterEvent } from './sessions';

function textOf({ state, cpu, level, interruptsEnabled, entry }: StatusBody): string {
  if (state === 'running') return '$(play) NetWare: running';
  if (state === 'idle') return '$(terminal) NetWare: at the console';
  const where = `CPU ${cpu ?? 0}: ${LEVEL_LABELS[level ?? 'idle']}${entry ? ` (${entry})` : ''}`;
  if (interruptsEnabled === false) return `$(chip) ${where}  $(bell-slash) interrupts disabled`;
  return `$(chip) ${where}  $(bell) interrupts enabled`;
}

/** Shows the level and the interrupt flag of the CPU that stopped. */
export function registerStatusBar(): vscode.Disposable {
  const item = vscode.window.createStatusBarItem('netware.level', vscode.StatusBarAlignment.Left);
  item.name = 'NetWare Level';
  item.command = 'netware.showTimeline';
  const statuses = new Map<string, StatusBody>();
  const update = (): void => {
    const status = statuses.get(vscode.debug.activeDebugSession?.id ?? '');
    if (!status) return item.hide();
    item.text = textOf(status);
    const milliseconds = (status.time / MILLISECOND).toFixed(3);
    item.tooltip = `${milliseconds} ms since boot. Click to show the timeline.`;
    item.accessibilityInformation = { label: item.text.replace(/\$\([\w-]+\) /g, '') };
    item.show();
  };
  return vscode.Disposable.from(
    item,
    onAdapterEvent('netware/status', (status, session) => {
      statuses.set(session.id, status);
      update();
    }),
    vscode.debug.onDidChangeActiveDebugSession(update),
    vscode.debug.onDidTerminateDebugSession((session) => {
      statuses.delete(session.id);
      update();
    }),
  );
}
