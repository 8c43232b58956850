import { byId, show } from "../dom.js";

/** Shows a message at the top of the page, or with "" takes it away. */
export function notify(message: string): void {
  if (byId("notice").textContent !== message) show("notice", message);
  byId("notice").hidden = message === "";
}

/** Makes a button copy a text, and say so. `text` gives undefined when it has told why there is none. */
export function copyButton(id: string, refusal: string, text: () => Promise<string | undefined>): void {
  const title = byId(id).textContent;
  byId(id).addEventListener("click", async () => {
    const copied = await text();
    if (copied === undefined) return;
    try {
      await navigator.clipboard.writeText(copied);
      show(id, "Copied");
      setTimeout(() => show(id, title), 1500);
    } catch {
      notify(refusal);
    }
  });
}
