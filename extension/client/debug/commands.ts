import * as vscode from 'vscode';
import { hex } from '../../../runtime/support/format';
import { command } from '../editor';
import { activeSession, request } from './sessions';

const LINE_COUNT = 16;
const CASCADE_LINE = 2;

async function chooseLine(session: vscode.DebugSession): Promise<number | undefined> {
  const { lines } = await request(session, 'netware/interruptLines', {});
  const itemOf = (irq: number, handlers: string): vscode.QuickPickItem & { irq: number } => ({
    irq,
    label: `IRQ ${irq}`,
    description: `int=${hex(irq).toLowerCase()}  ${handlers}`,
  });
  const unused = Array.from({ length: LINE_COUNT }, (_, irq) => irq).filter(
    (irq) => irq !== CASCADE_LINE && !lines.some((line) => line.irq === irq),
  );
  const items = [
    ...lines.map(({ irq, handlers }) => itemOf(irq, handlers.join(', '))),
    { irq: undefined, label: 'no driver', kind: vscode.QuickPickItemKind.Separator },
    ...unused.map((irq) => itemOf(irq, '')),
  ];
  return (
    await vscode.window.showQuickPick(items, {
      placeHolder: 'Raise which interrupt?',
      matchOnDescription: true,
    })
  )?.irq;
}

/** The toolbar passes its own context, and a key binding may pass the line's number. */
async function raiseInterrupt(given: unknown): Promise<void> {
  const session = activeSession();
  const irq = typeof given === 'number' ? given : await chooseLine(session);
  if (irq === undefined) return;
  await request(session, 'netware/raiseInterrupt', { irq });
  vscode.window.setStatusBarMessage(`$(zap) IRQ ${irq} raised`, 4000);
}

/** A breakpoint on a function's own line binds to its first statement, and shows in the margin. */
function breakHere(uri: string, line: number): void {
  const target = vscode.Uri.parse(uri);
  const existing = vscode.debug.breakpoints.filter(
    (each) =>
      each instanceof vscode.SourceBreakpoint &&
      each.location.uri.fsPath === target.fsPath &&
      each.location.range.start.line === line,
  );
  vscode.debug.removeBreakpoints(existing);
  if (existing.some(({ enabled }) => enabled)) return;
  vscode.debug.addBreakpoints([
    new vscode.SourceBreakpoint(new vscode.Location(target, new vscode.Position(line, 0))),
  ]);
}

export function registerDebugCommands(): vscode.Disposable {
  return vscode.Disposable.from(
    command('netware.runToNextInterrupt', () =>
      request(activeSession(), 'netware/runToNextInterrupt', {}),
    ),
    command('netware.raiseInterrupt', raiseInterrupt),
    command('netware.breakHere', breakHere),
  );
}
