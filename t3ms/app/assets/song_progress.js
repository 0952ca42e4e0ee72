// @ts-check
// On a song's page: how the work on other songs is going.
import { byId, byIdAs, on } from "../../pages/player/assets/dom.js";
import { ignoreSecondClicks } from "./clicks.js";
import { JobWatcher, showSummary } from "./jobs.js";
import { addressOf, query } from "./server.js";

const song = query.get("song");
const href = addressOf("", { jobs: "" });
const link = Object.assign(document.createElement("a"), { id: "progress", hidden: true, href });
const watcher = new JobWatcher((jobs) => {
  showSummary(jobs.filter((job) => job.file !== song && job.song !== song));
});

// The job that made this song is no news any more. If its words found no place, they are offered again.
async function takeOver() {
  await watcher.check();
  const made = watcher.jobs.find((job) => job.song === song);
  if (made?.unusedLyrics) byIdAs("lyrics", HTMLTextAreaElement).value ||= made.unusedLyrics;
  if (made?.messages.length === 0) await watcher.end(made).catch(() => {});
}

byId("saved").before(link);
ignoreSecondClicks("dialog button, #notice button, #sing, [data-action=confirm], [data-action=delete], [data-action=merge]");
on(window, "focus", () => watcher.check());
takeOver();
