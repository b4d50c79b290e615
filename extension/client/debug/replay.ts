import * as vscode from 'vscode';
import { launchFromReplay } from '../../../runtime/stress/replay';
import { command, showError } from '../editor';
import { folderOf } from './launching';

const REPLAY_COMMAND = /\bnwdrv run \S.* --seed \d+ .*-e .*\S/;

interface ReplayLink extends vscode.TerminalLink {
  commandLine: string;
}

/** Relative paths start where the terminal is, if it says, and otherwise at the workspace. */
function workingFolder(): string {
  return (
    (
      vscode.window.activeTerminal?.shellIntegration?.cwd ??
      vscode.workspace.workspaceFolders?.[0].uri
    )?.fsPath ?? process.cwd()
  );
}

function askForCommand(value?: string): Thenable<string | undefined> {
  return vscode.window.showInputBox({
    title: 'Debug Replay Command',
    prompt: value
      ? 'Check the machine that this command names, then press Enter.'
      : 'Paste the command that "nwdrv stress" printed for a failure.',
    placeHolder: 'nwdrv run driver.def --seed 3 -e ...',
    value,
    valueSelection: [0, 0],
    ignoreFocusOut: true,
  });
}

async function debugReplay(commandLine: string | undefined): Promise<void> {
  if (!commandLine) return;
  const launch = launchFromReplay(commandLine, workingFolder());
  await vscode.debug.startDebugging(folderOf(launch.program), launch);
}

/**
 * A driver can print such a line itself, and a machine can name a script or a writable file, so the
 * user sees that first.
 */
async function followLink({ commandLine }: ReplayLink): Promise<void> {
  const namesMachine = launchFromReplay(commandLine, workingFolder()).machine !== undefined;
  await debugReplay(namesMachine ? await askForCommand(commandLine) : commandLine);
}

export function registerReplay(): vscode.Disposable {
  return vscode.Disposable.from(
    command('netware.debugReplayCommand', async () => debugReplay(await askForCommand())),
    vscode.window.registerTerminalLinkProvider({
      provideTerminalLinks({ line }): ReplayLink[] {
        const match = REPLAY_COMMAND.exec(line);
        return match
          ? [
              {
                startIndex: match.index,
                length: match[0].length,
                tooltip: 'Debug this run',
                commandLine: match[0],
              },
            ]
          : [];
      },
      handleTerminalLink: (link: ReplayLink) => followLink(link).catch(showError),
    }),
  );
}
