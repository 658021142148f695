// The two ways to change a vehicle.
import { toast } from "./dom.js";

async function post(path, body) {
  try {
    const headers = { "Content-Type": "application/json" };
    const response = await fetch(`api/${path}`, { method: "POST", headers, body: JSON.stringify(body) });
    if (!response.ok) toast(`Not done: ${await response.text()}`, "bad");
    return response.ok;
  } catch {
    toast("Not done: the dashboard does not answer", "bad");
    return false;
  }
}

export async function command(vehicle, order, done) {
  if (await post("command", { vehicle, ...order })) toast(done, "good");
}

/** `changes` has dotted keys; null gives one back to the layers below. */
export async function change(vehicle, tuning, changes) {
  const atRisk = tuning.unexplained.filter((key) => !(key in changes));
  const warning =
    `The broker holds no settings for this vehicle, yet these differ from the defaults: ${atRisk.join(", ")}. ` +
    "If they come from its settings file, they stay. If they were sent to it, this resets them. Go on?";
  return (!atRisk.length || confirm(warning)) && post("settings", { vehicle, changes });
}
