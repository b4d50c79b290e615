import * as vscode from 'vscode';
import { assetPath } from '../../../runtime/support/assets';
import { messageOf } from '../../../runtime/support/input-error';
import { onAdapterEvent, request } from '../debug/sessions';
import { command, plainText, showPlace } from '../editor';
import type { FromWebview, Moment, Recording, ToWebview } from './messages';
import { timelinePage } from './page';
import { Recorder } from './recorder';

const VIEW_ID = 'netware.timeline';
const REFRESH_WHILE_RUNNING_MS = 1000;

/**
 * The run that the timeline shows: the one last started or chosen, which stays when it has ended.
 */
interface Run {
  session: vscode.DebugSession;
  recorder: Recorder;
  moment: Moment;
}

class TimelineView implements vscode.WebviewViewProvider {
  private view: vscode.WebviewView | undefined;
  private readonly live = new Map<string, Run>();
  private run: Run | undefined;
  private sent: Recording | undefined;
  private refreshing = Promise.resolve();
  private refreshQueued = false;
  private timer: NodeJS.Timeout | undefined;

  listen(): vscode.Disposable[] {
    return [
      onAdapterEvent('netware/status', ({ state, time }, session) => {
        this.runOf(session).moment = state === 'stopped' ? { state, time } : { state };
        this.refresh();
      }),
      onAdapterEvent('netware/finalTrace', (body, session) =>
        this.live.get(session.id)?.recorder.add(body),
      ),
      vscode.debug.onDidChangeActiveDebugSession((session) => {
        this.run = this.live.get(session?.id ?? '') ?? this.run;
        this.refresh();
      }),
      vscode.debug.onDidTerminateDebugSession(({ id }) => {
        const run = this.live.get(id);
        if (run) run.moment = { state: 'ended' };
        this.live.delete(id);
        this.refresh();
      }),
      new vscode.Disposable(() => clearTimeout(this.timer)),
    ];
  }

  resolveWebviewView(view: vscode.WebviewView): void {
    const { webview } = view;
    const folder = vscode.Uri.file(assetPath('webview'));
    const address = (name: string): string =>
      webview.asWebviewUri(vscode.Uri.joinPath(folder, name)).toString();
    webview.options = { enableScripts: true, enableForms: false, localResourceRoots: [folder] };
    webview.html = timelinePage({
      script: address('timeline.js'),
      style: address('timeline.css'),
      origin: webview.cspSource,
    });
    webview.onDidReceiveMessage((message: FromWebview) => {
      if (message.type === 'visit') {
        this.visit(message);
        return;
      }
      this.view = view;
      this.sent = undefined;
      this.refresh();
    });
    view.onDidChangeVisibility(() => this.refresh());
    view.onDidDispose(() => {
      if (this.view === view) this.view = undefined;
    });
  }

  private runOf(session: vscode.DebugSession): Run {
    const known = this.live.get(session.id);
    if (known) return known;
    const recorder = new Recorder(session.id, session.name);
    this.run = { session, recorder, moment: { state: 'running' } };
    this.live.set(session.id, this.run);
    vscode.commands.executeCommand('setContext', 'netware.hasRun', true);
    return this.run;
  }

  /** Each answer builds on the one before, so only one request is out at a time. */
  private refresh(): void {
    if (this.refreshQueued) return;
    this.refreshQueued = true;
    this.refreshing = this.refreshing.then(() => {
      this.refreshQueued = false;
      return this.show();
    });
  }

  /** A hidden timeline asks for nothing, so it never slows stepping. */
  private async show(): Promise<void> {
    const { run, view } = this;
    clearTimeout(this.timer);
    if (!run || !view?.visible) return;
    if (run.moment.state !== 'ended') {
      // The request fails if the session ends first, and its final trace then comes by itself.
      await request(run.session, 'netware/trace', { changesOnly: true }).then(
        (body) => run.recorder.add(body),
        () => {},
      );
    }
    if (view !== this.view) return;
    const post = (message: ToWebview): Thenable<boolean> => view.webview.postMessage(message);
    const { recording } = run.recorder;
    if (recording && recording !== this.sent) {
      this.sent = recording;
      post({ type: 'recording', recording });
    }
    post({ type: 'moment', moment: run.moment });
    if (run.moment.state === 'running')
      this.timer = setTimeout(() => this.refresh(), REFRESH_WHILE_RUNNING_MS);
  }

  private async visit({ position, cpu, place }: FromWebview & { type: 'visit' }): Promise<void> {
    try {
      await showPlace(place, { preserveFocus: true });
      if (this.run && this.run.moment.state !== 'ended')
        await request(this.run.session, 'netware/seek', { position, cpu });
    } catch (error) {
      vscode.window.showWarningMessage(plainText(messageOf(error)));
    }
  }
}

export function registerTimeline(): vscode.Disposable {
  const view = new TimelineView();
  return vscode.Disposable.from(
    ...view.listen(),
    vscode.window.registerWebviewViewProvider(VIEW_ID, view, {
      webviewOptions: { retainContextWhenHidden: true },
    }),
    command('netware.showTimeline', async () => {
      await vscode.commands.executeCommand('setContext', 'netware.hasRun', true);
      await vscode.commands.executeCommand(`${VIEW_ID}.focus`);
    }),
  );
}
