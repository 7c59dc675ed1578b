// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * key_value DIRECTORY STORE COUNT: puts COUNT keys in LMDB or LevelDB, and prints a byte after each.
 * With "count" for COUNT it recovers the store, and prints how many keys follow on from the first.
 * STORE is lmdb, lmdb-writemap, leveldb or leveldb-sync.
 */
#include <err.h>
#include <leveldb/c.h>
#include <lmdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MAP_BYTES (256 << 20)
#define KEY_BYTES 9

static char key[16], value[100] = "a value";

static void next_key(int number)
{
	snprintf(key, sizeof(key), "key%06d", number % 1000000);
}

static void acknowledge(void)
{
	if (write(STDOUT_FILENO, ".", 1) != 1)
		err(2, "write");
}

static void lmdb_must(int code)
{
	if (code)
		errx(1, "%s", mdb_strerror(code));
}

static int use_lmdb(const char *path, unsigned int flags, int count)
{
	MDB_val name = { KEY_BYTES, key }, data = { sizeof(value), value };
	MDB_env *env;
	MDB_txn *txn;
	MDB_dbi dbi;
	int found = 0;

	lmdb_must(mdb_env_create(&env));
	lmdb_must(mdb_env_set_mapsize(env, MAP_BYTES));
	lmdb_must(mdb_env_open(env, path, flags | MDB_NOLOCK, 0600));
	for (int i = 0; i <= count; i++) {
		lmdb_must(mdb_txn_begin(env, NULL, i == count ? MDB_RDONLY : 0, &txn));
		lmdb_must(mdb_dbi_open(txn, NULL, 0, &dbi));
		if (i == count)
			break;
		next_key(i);
		lmdb_must(mdb_put(txn, dbi, &name, &data, 0));
		lmdb_must(mdb_txn_commit(txn));
		acknowledge();
	}
	for (next_key(0); !mdb_get(txn, dbi, &name, &data); next_key(++found))
		if (memcmp(data.mv_data, value, sizeof(value)))
			errx(1, "a value is wrong");
	mdb_txn_abort(txn);
	mdb_env_close(env);
	return found;
}

static int use_leveldb(const char *path, int sync, int count)
{
	leveldb_options_t *options = leveldb_options_create();
	leveldb_writeoptions_t *writing = leveldb_writeoptions_create();
	leveldb_readoptions_t *reading = leveldb_readoptions_create();
	char *error = NULL;
	leveldb_t *db;
	size_t length;
	int found = 0;

	leveldb_options_set_create_if_missing(options, 1);
	leveldb_writeoptions_set_sync(writing, sync);
	db = leveldb_open(options, path, &error);
	for (int i = 0; !error && i < count; i++) {
		next_key(i);
		leveldb_put(db, writing, key, KEY_BYTES, value, sizeof(value), &error);
		acknowledge();
	}
	for (next_key(0); !error && leveldb_get(db, reading, key, KEY_BYTES, &length, &error);)
		next_key(++found);
	if (error)
		errx(1, "%s", error);
	leveldb_close(db);
	return found;
}

int main(int argc, char **argv)
{
	int count = argc == 4 ? atoi(argv[3]) : -1, found;

	if (count < 0)
		errx(2, "usage: key_value DIRECTORY STORE COUNT|count");
	if (!strncmp(argv[2], "lmdb", 4))
		found = use_lmdb(argv[1], argv[2][4] ? MDB_WRITEMAP : 0, count);
	else
		found = use_leveldb(argv[1], !strcmp(argv[2], "leveldb-sync"), count);
	if (!strcmp(argv[3], "count"))
		printf("%d\n", found);
	return 0;
}
