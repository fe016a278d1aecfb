// Written by `mcss-gate agent install opencode`. It keeps receipts, and never stops a tool.
import { spawnSync } from "node:child_process";

const command = "COMMAND";

export const McssGate = async ({ directory } = {}) => {
  const models = new Map();
  const calls = new Map();

  // It waits for the command, since OpenCode may exit as soon as a session is idle.
  const tell = (name, session, more = {}) => {
    const event = { hook_event_name: name, session_id: session, cwd: directory };
    spawnSync("sh", ["-c", command], {
      input: JSON.stringify({ ...event, model: models.get(session), ...more }),
      stdio: ["pipe", "ignore", "ignore"],
      timeout: name === "session.idle" ? 60000 : 10000,
    });
  };

  const handlers = {
    "chat.params": (input) => {
      const isAside = ["title", "summary", "compaction"].includes(input.agent);
      if (!isAside) models.set(input.sessionID, input.model?.id);
    },
    "chat.message": (input, output) => {
      tell("chat.message", input.sessionID, { prompt: output?.parts?.map((part) => part.text) });
    },
    "tool.execute.before": (input, output) => {
      calls.set(input.callID, output.args);
      const call = { tool_name: input.tool, tool_input: output.args };
      tell("tool.execute.before", input.sessionID, call);
    },
    "tool.execute.after": (input, output) => {
      const call = { tool_name: input.tool, tool_input: input.args ?? calls.get(input.callID) };
      calls.delete(input.callID);
      tell("tool.execute.after", input.sessionID, { ...call, tool_response: output?.output });
    },
    event: ({ event }) => {
      if (event.type === "session.idle") tell(event.type, event.properties.sessionID);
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
