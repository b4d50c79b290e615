import * as vscode from 'vscode';
import type { Finding, Place } from '../../../runtime/spec/finding';
import type { StressFailure } from '../../../runtime/stress/contract';
import { hex } from '../../../runtime/support/format';
import { locationOf } from '../editor';

function frameOf(place: Place): vscode.TestMessageStackFrame {
  const location = locationOf(place);
  const label = place.function ?? `${place.module ?? 'driver'}+${hex(place.offset ?? 0)}`;
  return new vscode.TestMessageStackFrame(label, location?.uri, location?.range.start);
}

/** A message for each error, on its line. A failure that broke no rule has one, with its reason. */
export function messagesOf(
  { findings, reason, seed, replay }: StressFailure,
  absolute: (place: Place) => Place,
): vscode.TestMessage[] {
  const withReplay = (text: string): vscode.TestMessage =>
    new vscode.TestMessage(`${text}\n\nSeed ${seed}. To repeat this run:\n${replay}`);
  // The view does not wrap lines, so each sentence gets its own.
  const messageOfFinding = (finding: Finding): vscode.TestMessage =>
    Object.assign(
      withReplay(`${finding.rule}: ${finding.message.replace(/\. (?=[A-Z])/g, '.\n')}`),
      {
        location: locationOf(absolute(finding)),
        stackTrace: finding.path.map(absolute).map(frameOf).reverse(),
      },
    );
  const errors = findings.filter(({ severity }) => severity === 'error');
  return errors.length > 0 ? errors.map(messageOfFinding) : [withReplay(reason)];
}
