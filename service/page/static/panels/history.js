// Where a job came from, the jobs that were made from it, and its name.

import { addressOf } from "../address.js";
import { get, jobPath } from "../api/http.js";
import { renameForm } from "../dialogs/jobs.js";
import { fill, h } from "../dom.js";
import { describeEdit } from "../editing/wording.js";
import { state, watch } from "../state.js";
import { when } from "../text.js";

const MOST_ANCESTORS = 20;
const [body, ancestors, children] = [h("div.prose"), h("div.prose"), h("div.prose")];

const jobItem = (job) =>
  h(
    "li",
    h("a", { href: addressOf({ job: job.id }) }, job.name ?? `Job ${job.id.slice(0, 8)}`),
    h("small", ` ${when(job.created_at)}`),
    job.edit_summary && h("p.muted", job.edit_summary),
  );

async function ancestorItems({ parent_id: id }, most = MOST_ANCESTORS) {
  if (!id || !most) return [];
  try {
    const parent = await get(jobPath(id));
    return [jobItem(parent), ...(await ancestorItems(parent, most - 1))];
  } catch (error) {
    return [h("li.muted", error.status === 404 ? "A job that has been deleted" : error.message)];
  }
}

async function showRelatives(job) {
  const later = get(`v1/jobs?${new URLSearchParams({ parent_id: job.id })}`).then(
    ({ jobs }) => jobs.map(jobItem),
    (error) => [h("li.muted", error.message)],
  );
  const lists = await Promise.all([ancestorItems(job), later]);
  if (state.runs[0]?.job?.id !== job.id) return;
  const section = (title, items) => items.length > 0 && [h("h3", title), h("ul", items)];
  fill(ancestors, section("Made from", lists[0]));
  fill(children, section("Jobs made from this one", lists[1]));
}

export const history = {
  name: "History",
  applies: ([run, other]) => Boolean(run.job) && !other,
  content() {
    watch(
      () => [state.runs],
      () => {
        for (const list of [ancestors, children]) fill(list);
      },
    );
    return [body, ancestors, children];
  },
  render([run]) {
    const { job, origin } = run;
    const edits = origin?.edits ?? [];
    // A running job renders often, and must not take a name that is being typed.
    if (body.contains(document.activeElement)) return;
    fill(
      body,
      renameForm(job),
      h("p.muted", `Submitted ${when(job.created_at)}.`),
      edits.length > 0 && [
        h("h3", "Made by these edits"),
        // A change that was lifted or amended is no longer in this job as it was, but the summary names it.
        edits.some(({ change }) => change)
          ? h("p", job.edit_summary)
          : h(
              "ol",
              edits.map((edit) => h("li", describeEdit(edit, run))),
            ),
      ],
    );
    showRelatives(job);
  },
};
