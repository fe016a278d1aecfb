// Written by `mcss-gate agent install opencode`. It keeps receipts, and never stops a tool.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, isAbsolute, join } from "node:path";

const command = "COMMAND";
const words = "WORDS";

// Windows has no POSIX shell. The launcher names the Python that mcss-gate is installed for.
const startOnWindows = () => {
  const launcher = join(homedir(), ".local/share/mcss-gate/bin/mcss-gate");
  const python = existsSync(launcher) && /^# Python: (.+)/m.exec(readFileSync(launcher, "utf8"))?.[1];
  if (python && existsSync(python)) return [python, "-P", "-m", "mcss_gate", "agent", "hook", ...words];
  const folders = (process.env.PATH ?? "").split(delimiter).filter((folder) => isAbsolute(folder));
  const program = folders.map((folder) => join(folder, "mcss-gate.exe")).find(existsSync);
  return program ? [program, "agent", "hook", ...words] : [];
};

export const McssGate = async ({ directory, client } = {}) => {
  const models = new Map();
  const calls = new Map();
  const parents = new Map();
  const untold = new Map();
  const noted = new Set();
  let hasWarned = false;

  const warn = (message) =>
    client?.tui?.showToast({ body: { message, variant: "warning" } })?.catch?.(() => {});

  // A subagent has a session of its own, and is told of as a part of its caller's.
  const rootOf = (session) => (parents.get(session) ? rootOf(parents.get(session)) : session);
  const placeOf = (session) => {
    if (!parents.has(session)) {
      // One that is resumed is not announced.
      const task = [...calls.values()].find((call) => call.tool === "task");
      parents.set(session, task?.session);
    }
    const root = rootOf(session);
    return { session_id: root, agent_id: root === session ? undefined : session };
  };

  const note = (session, id, kind, content, model = models.get(session)) => {
    const { session_id, agent_id } = placeOf(session);
    if (noted.has(`${session_id} ${kind} ${id}`)) return;
    noted.add(`${session_id} ${kind} ${id}`);
    if (!untold.has(session_id)) untold.set(session_id, []);
    untold.get(session_id).push({ kind, content, model, agent_id });
  };

  // It waits for the command, since OpenCode may exit as soon as a session is idle.
  const tell = (name, session, more = {}) => {
    const place = placeOf(session);
    const event = { hook_event_name: name, ...place, cwd: directory, model: models.get(session) };
    const earlier = untold.get(place.session_id);
    untold.delete(place.session_id);
    const [program, ...args] =
      process.platform === "win32" ? startOnWindows() : ["/bin/sh", "-c", command];
    if (!program) {
      if (!hasWarned) warn("mcss-gate is not installed here, so nothing is recorded.");
      hasWarned = true;
      return;
    }
    const { stdout } = spawnSync(program, args, {
      windowsHide: true,
      input: JSON.stringify({ ...event, earlier, ...more }),
      stdio: ["pipe", "pipe", "ignore"],
      timeout: name === "session.idle" ? 60000 : 30000,
    });
    if (stdout?.length) warn(JSON.parse(stdout).systemMessage);
  };

  const handlers = {
    "chat.params": (input) => {
      const isAside = ["title", "summary", "compaction"].includes(input.agent);
      if (!isAside) models.set(input.sessionID, input.model?.id);
    },
    "chat.message": (input, output) => {
      tell("chat.message", input.sessionID, { prompt: output?.parts?.map((part) => part.text) });
    },
    // All that the model is sent: also a fork's past, a tool's error and the user's own commands.
    "experimental.chat.messages.transform": (_, output) => {
      for (const { info, parts } of output.messages) {
        for (const { id, text, state } of parts) {
          const add = (kind, content) => note(info.sessionID, id, kind, content, info.modelID);
          if (text) add(info.role === "assistant" ? "said" : "shown", text);
          if (state?.output || state?.error) {
            add("called", state.input);
            add("shown", [state.output, state.error, state.metadata?.output]);
          }
        }
      }
    },
    "experimental.chat.system.transform": (input, output) => {
      for (const text of input.sessionID ? output.system : []) {
        note(input.sessionID, text, "shown", text);
      }
    },
    "experimental.text.complete": (input, output) => {
      note(input.sessionID, input.partID, "said", output.text);
    },
    "tool.execute.before": (input, output) => {
      const call = { tool_name: input.tool, tool_input: output.args };
      tell("tool.execute.before", input.sessionID, call);
      calls.set(input.callID, { tool: input.tool, session: input.sessionID, args: output.args });
    },
    "tool.execute.after": (input, output) => {
      const args = input.args ?? calls.get(input.callID)?.args;
      calls.delete(input.callID);
      tell("tool.execute.after", input.sessionID, {
        tool_name: input.tool,
        tool_input: args,
        // An MCP tool's result comes as the server gave it.
        tool_response: [output?.output, output?.content, output?.structuredContent],
        child_id: output?.metadata?.sessionId,
      });
    },
    event: ({ event: { type, properties } }) => {
      if (type === "session.created" || type === "session.updated") {
        parents.set(properties.info.id, properties.info.parentID);
      } else if (type === "session.idle") {
        for (const [id, call] of calls) if (call.session === properties.sessionID) calls.delete(id);
        tell(type, properties.sessionID);
      }
    },
  };

  const harmless = (handler) => async (input, output) => {
    try {
      handler(input, output);
    } catch {
      // A throw would block the tool. The command logs its own trouble.
    }
  };
  return Object.fromEntries(Object.entries(handlers).map(([name, run]) => [name, harmless(run)]));
};
