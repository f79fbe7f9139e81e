export const up = (db) => db.execute("UPDATE posts SET score = score + :points", { points: 5 });
export const down = "UPDATE posts SET score = score - 5";
