// The search index reads these signs as operators, and fails on a query such as --time-limit.
const post = Worker.prototype.postMessage;
Worker.prototype.postMessage = function (message) {
  post.call(this, message.query ? { query: message.query.replace(/[-+:^~]/g, " ") } : message);
};
