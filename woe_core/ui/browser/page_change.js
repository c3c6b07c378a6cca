// A click on a link to another page. Until Streamlit has begun that page, anything that asks it to run the script
// names the old page, and so calls the change off. The outbox therefore waits, and a change that was lost is repeated.

const LINK = "[data-testid=stPageLink-NavLink]";
const POLL_MS = 50;
const REPEAT_MS = 1500;

let change = null;

/** Whether Streamlit has finished drawing the page. */
export function isPageDrawn() {
  return Boolean(document.querySelector("[data-test-script-state=notRunning]"));
}

/** Whether a link was clicked, and its page has not begun to arrive. */
export function isLeavingPage() {
  return change?.from === location.pathname;
}

function follow(followed) {
  if (change !== followed) return;
  const isOver = !change.link.isConnected || (!isLeavingPage() && isPageDrawn());
  if (isOver) change = null;
  else if (isLeavingPage() && isPageDrawn() && Date.now() - change.clickedAt > REPEAT_MS) change.link.click();
  else setTimeout(follow, POLL_MS, followed);
}

function noteClick(event) {
  const link = event.target.closest?.(LINK);
  if (!link) return;
  const isOtherPage = link.pathname.replace(/\/$/, "") !== location.pathname.replace(/\/$/, "");
  // A page may send the analyst straight back, so a click is repeated only once.
  change = isOtherPage && event.isTrusted ? { link, from: location.pathname, clickedAt: Date.now() } : null;
  if (change) setTimeout(follow, POLL_MS, change);
}

/** Start to watch the links between pages. */
export function watchPageLinks() {
  addEventListener("click", noteClick);
  addEventListener("popstate", () => {
    change = null;
  });
}
