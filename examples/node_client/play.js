// A game of miniXCOM against `tacticai serve`. The AI has the humans; the aliens move at random.

import { randomUUID } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { decode, encode } from "@msgpack/msgpack";
import { Dealer } from "zeromq";

const RESEND_MS = 2000;

const address = process.argv[2] ?? "tcp://127.0.0.1:5577";
// A server with profiles or records leaves its token in a file that is named after its address.
const peer = address.replace("tcp://", "").replace(/^localhost:/, "127.0.0.1:");
const tokenFile = join(homedir(), ".tacticai", "tokens", peer.replaceAll(":", "_"));
const leftToken = existsSync(tokenFile) ? readFileSync(tokenFile, "ascii") : undefined;
const header = { client: randomUUID(), token: process.env.TACTICAI_TOKEN ?? leftToken };
const socket = new Dealer({ linger: 0, receiveTimeout: RESEND_MS });
let lastId = 0;

/** The reply with this id, or null after a time-out. Late replies to other requests are dropped. */
async function receive(id) {
  try {
    for (;;) {
      const [frame] = await socket.receive();
      const reply = decode(frame);
      if (reply.id === id) return reply;
    }
  } catch (error) {
    if (error.code === "EAGAIN") return null;
    throw error;
  }
}

/** Sending the same bytes again is safe: a request takes effect only once. */
async function call(op, fields = {}, timeoutMs = 10_000) {
  const id = ++lastId;
  const request = encode({ v: 1, id, op, ...header, ...fields });
  for (let waited = 0; waited < timeoutMs; waited += RESEND_MS) {
    await socket.send(request);
    const reply = await receive(id);
    if (reply?.ok) return reply.result;
    if (reply) throw new Error(`${reply.error.code}: ${reply.error.message}`);
  }
  throw new Error(`no reply to ${op} from ${address}`);
}

async function choose(session, state) {
  if (state.player === 0) {
    return (await call("decide", { session, state, budget: { ms: 20 } })).action;
  }
  const { actions } = await call("legal", { session, state });
  return actions[Math.floor(Math.random() * actions.length)];
}

socket.connect(address);
try {
  console.log(`tacticai ${(await call("hello")).release}`);
  const { session } = await call("open", { game: "minixcom", agent: "mcts", player: 0 }, 120_000);
  let outcome = await call("new_game", { session });
  while (!outcome.terminal) {
    const { state } = outcome;
    const action = await choose(session, state);
    console.log(`player ${state.player}: ${JSON.stringify(action)}`);
    outcome = await call("apply", { session, state, action });
    await call("observe", { session, before: state, action, after: outcome.state });
  }
  console.log(`returns: ${outcome.returns}`);
  await call("close", { session });
} finally {
  socket.close();
}
