-- A store as version 1 wrote it. Never edit this: later versions must open it.
PRAGMA application_id = 1701737586;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE codes (
        take INTEGER NOT NULL REFERENCES takes ON DELETE CASCADE,
        player INTEGER NOT NULL,
        code TEXT NOT NULL,
        PRIMARY KEY (take, player)
    ) WITHOUT ROWID;
INSERT INTO "codes" VALUES(1,2,'K7');
CREATE TABLE passages (
        number INTEGER PRIMARY KEY,
        take INTEGER NOT NULL REFERENCES takes ON DELETE CASCADE,
        playing TEXT NOT NULL
    );
INSERT INTO "passages" VALUES(1,1,'{"hits":[[1000000,0,100,36,0],[1600000,1,75,38,0]],"sounded":[[1600000,1,67,97,1250000]],"beats":[[2200000,1]],"levels":[[1600000,1]],"marks_us":[1500000],"score":3}');
CREATE TABLE takes (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        uid TEXT NOT NULL UNIQUE,
        started INTEGER,
        date_sure INTEGER NOT NULL,
        mode TEXT NOT NULL,
        release TEXT NOT NULL,
        seed INTEGER NOT NULL,
        settings TEXT NOT NULL,
        patches TEXT NOT NULL,
        condition TEXT NOT NULL DEFAULT '',
        notes TEXT NOT NULL DEFAULT '',
        hits INTEGER NOT NULL DEFAULT 0,
        length_us INTEGER NOT NULL DEFAULT 0,
        players INTEGER NOT NULL DEFAULT 0, -- a bit for each who played
        score INTEGER NOT NULL DEFAULT 0
    );
INSERT INTO "takes" VALUES(1,'5f0c',1800000000,1,'jam','0.1.0',7,'{"version": 1, "jam": {"key": "G"}}','{"1": [13, 124]}','seated','Two
lines',2,1600000,3,3);
CREATE INDEX passages_by_take ON passages (take);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('takes',1);
COMMIT;
