// One document's run: it makes the user's moves in turn, and runs the same choices again after an edit.

import type * as vscode from 'vscode';
import type { RunParams } from '../protocol';
import { afterMove, type Move, type Running } from '../running';
import type { Server } from './server';

export class Runner {
  private state: Omit<Running, 'stale'> | undefined;
  /** The version of the text that was last tried. */
  private tried: number | undefined;
  private turns = 0;
  private queue = Promise.resolve();

  constructor(
    private readonly document: vscode.TextDocument,
    private readonly server: Server,
  ) {}

  get running(): Running | undefined {
    return this.state && { ...this.state, stale: this.state.run?.version !== this.document.version };
  }

  start(params: RunParams): Promise<void> {
    return this.inTurn(async () => {
      this.state = undefined;
      await this.ask(params, { turn: ++this.turns, opensOn: 0 });
      if (params.counterExample) this.adoptChoices();
    });
  }

  move(move: Move): Promise<void> {
    return this.inTurn(async () => {
      const next = this.state?.run && afterMove(this.state.params, this.state.run, move);
      if (next) await this.ask(next.params, { turn: ++this.turns, opensOn: next.opensOn });
    });
  }

  catchUp(): Promise<void> {
    return this.inTurn(async () => {
      const { state } = this;
      if (!state || (this.tried === this.document.version && state.run)) return;
      await this.ask(state.params, state);
      // To mend a fault removes its counter-example, and the point is then to see the same choices pass.
      const { counterExample, ...params } = state.params;
      if (counterExample && this.state?.problem && params.procedure === 'main') await this.ask(params, state);
    });
  }

  /** Makes a counter-example's choices the user's own, so that they outlast it. */
  private adoptChoices(): void {
    const { state } = this;
    if (!state?.run) return;
    const { choices, departure } = state.run;
    const params = { ...state.params, choices: choices.map(({ value }) => value) };
    this.state = { ...state, params, opensOn: departure?.step ?? 0 };
  }

  private inTurn(work: () => Promise<void>): Promise<void> {
    this.queue = this.queue.then(work, work);
    return this.queue;
  }

  private async ask(params: RunParams, { turn, opensOn }: Pick<Running, 'turn' | 'opensOn'>): Promise<void> {
    const { document } = this;
    this.tried = document.version;
    const answer = await this.server.run(document.uri, params);
    if (typeof answer === 'string') {
      this.state = { params, run: undefined, waitsAt: '', turn, opensOn, ...this.state, problem: answer };
      return;
    }
    const line = answer.version === document.version ? answer.end.range?.start.line : undefined;
    const waitsAt = line === undefined ? '*' : document.lineAt(line).text.trim();
    this.state = {
      params: { ...params, procedure: answer.procedure },
      run: answer,
      waitsAt,
      turn,
      opensOn,
      problem: undefined,
    };
  }
}
