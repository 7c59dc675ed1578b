// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* libraries FILE CASE: correct use of each of PMDK's libraries, and two mistakes. */
#include <pthread.h>
#include <libpmem.h>
#include <libpmem2.h>
#include <libpmemblk.h>
#include <libpmemobj.h>

#include "mapped.h"

#define SIZE 65536
#define BLOCK 512

struct root {
	PMEMmutex lock;
	PMEMrwlock readers;
	PMEMoid small, large;
	long count, total;
};

static const char text[3000] = "text";
static PMEMobjpool *pool;
static struct root *root;

static void pmem(void)
{
	char *bytes = pmem_map_file(path, SIZE, PMEM_FILE_CREATE, 0666, NULL, NULL);

	must(bytes);
	pmem_memcpy_persist(bytes + 3, text, sizeof(text));
	pmem_memset_nodrain(bytes + 5000, 1, 30);
	bytes[9000] = 1;
	pmem_flush(bytes + 9000, 1);
	pmem_drain();
	must(!pmem_unmap(bytes, SIZE));
}

static void pmem2(void)
{
	struct pmem2_source *source;
	struct pmem2_config *config;
	struct pmem2_map *map;
	char *bytes;

	must(!pmem2_config_new(&config) && !pmem2_source_from_fd(&source, open_sized(path, SIZE)));
	must(!pmem2_config_set_required_store_granularity(config, PMEM2_GRANULARITY_PAGE));
	must(!pmem2_map_new(&map, config, source));
	bytes = pmem2_map_get_address(map);
	pmem2_get_memcpy_fn(map)(bytes + 3, text, sizeof(text), 0);
	bytes[9000] = 1;
	pmem2_get_persist_fn(map)(bytes + 9000, 1);
	must(!pmem2_map_delete(&map));
}

static void blk(void)
{
	PMEMblkpool *blocks = pmemblk_create(path, BLOCK, PMEMBLK_MIN_POOL, 0666);

	must(blocks);
	for (int i = 0; i < 20; i++)
		must(!pmemblk_write(blocks, text, i % 7));
	must(!pmemblk_set_zero(blocks, 3));
	pmemblk_close(blocks);
}

static void open_pool(void)
{
	pool = access(path, F_OK) ? pmemobj_create(path, NULL, 2 * PMEMOBJ_MIN_POOL, 0666) :
				    pmemobj_open(path, NULL);
	must(pool);
	root = pmemobj_direct(pmemobj_root(pool, sizeof(*root)));
}

static int construct(PMEMobjpool *in, void *object, void *unused)
{
	pmemobj_memcpy_persist(in, object, text, 100);
	return 0;
}

static void *transact(void *unused)
{
	for (int i = 0; i < 10; i++) {
		must(!pmemobj_tx_begin(pool, NULL, TX_PARAM_MUTEX, &root->lock, TX_PARAM_NONE));
		pmemobj_tx_add_range_direct(&root->large, sizeof(root->large) + sizeof(long));
		pmemobj_tx_free(root->large);
		root->large = pmemobj_tx_alloc(i % 4 ? 300 : 300000, 1);
		memcpy(pmemobj_direct(root->large), text, 300);
		root->count++;
		if (i % 3)
			pmemobj_tx_commit();
		else
			pmemobj_tx_abort(0);
		pmemobj_tx_end();
	}
	return NULL;
}

static void obj(void)
{
	pthread_t other;

	for (int i = 0; i < 2; i++) {
		open_pool();
		must(!pthread_create(&other, NULL, transact, NULL));
		transact(NULL);
		must(!pthread_join(other, NULL) && !pmemobj_rwlock_wrlock(pool, &root->readers));
		must(!pmemobj_alloc(pool, &root->small, 100, 2, construct, NULL));
		must(!pmemobj_realloc(pool, &root->small, 1000, 2));
		pmemobj_free(&root->small);
		must(!pmemobj_rwlock_unlock(pool, &root->readers));
		pmemobj_close(pool);
	}
}

/* Both fields share a line, so the commit's flush makes the second durable by luck. */
static void not_added(void)
{
	open_pool();
	must(!pmemobj_tx_begin(pool, NULL, TX_PARAM_NONE));
	pmemobj_tx_add_range_direct(&root->count, sizeof(root->count));
	root->count++;
	__asm__ volatile("" ::: "memory");
	root->total++; /* reported */
	pmemobj_tx_commit();
	pmemobj_tx_end();
	pmemobj_close(pool);
}

static void not_persisted(void)
{
	open_pool();
	pmemobj_persist(pool, &root->total, sizeof(root->total));
	root->total++;
	pmemobj_close(pool);
}

int main(int argc, char **argv)
{
	static const struct scenario scenarios[] = {
		SCENARIO(pmem),
		SCENARIO(pmem2),
		SCENARIO(blk),
		SCENARIO(obj),
		SCENARIO(not_added),
		SCENARIO(not_persisted),
		{},
	};

	choose(scenarios, argc, argv)->run();
	return 0;
}
