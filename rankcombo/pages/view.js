// Which item the keys act on, and which items the reader has had time to see.
const GLANCE = 250; // milliseconds that an item is in view before it takes an answer

// The share of an element, or of the window if the element is taller, that is in view.
function share(element) {
  const {top, bottom} = element.getBoundingClientRect(), ceiling = toolbar.getBoundingClientRect().bottom;
  return (Math.min(bottom, innerHeight) - Math.max(top, ceiling)) / Math.min(bottom - top, innerHeight - ceiling);
}

const view = {
  current: 0,
  shares: () => articles.map(article => share(article.querySelector(".asked"))),
  isInView: i => share(articles[i].querySelector(".asked")) >= 0.5,
  wasSeen: i => articles[i].classList.contains("seen"),

  watch() {
    articles.forEach((article, i) => {
      if (!view.wasSeen(i) && view.isInView(i)) setTimeout(() => view.isInView(i) && article.classList.add("seen"), GLANCE);
    });
  },

  mark(i) {
    articles[view.current].classList.remove("current");
    view.current = Math.max(0, Math.min(i, articles.length - 1));
    articles[view.current].classList.add("current");
  },

  // Move the frame to an item in view, once the reader has scrolled away from the one that has it.
  follow() {
    const editor = articles[view.current].querySelector(".editor");
    if (view.isInView(view.current) || (editor && share(editor) > 0)) return;
    const shares = view.shares(), most = Math.max(...shares);
    if (most > 0) view.mark(shares.findIndex(value => value > most - 0.01));
  },

  go(i) {
    view.mark(i);
    const article = articles[view.current];
    article.focus({preventScroll: true});
    if (share(article) < 0.99) article.scrollIntoView();
    view.watch();
  },
};

addEventListener("scroll", view.follow);
for (const type of ["scroll", "resize", "click"]) addEventListener(type, view.watch);
