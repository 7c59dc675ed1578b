// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * accounts POOL run|check: libpmemobj transactions that keep two pairs of numbers equal. Each pair
 * has a planted bug, a store that is not logged. A test mends them by editing the lines that say so.
 */
#include <err.h>
#include <libpmemobj.h>
#include <string.h>
#include <unistd.h>

struct books {
	long credit, debit;
	char apart[128];
	long opened, listed;
};

static void log_field(long *field)
{
	pmemobj_tx_add_range_direct(field, sizeof(*field));
}

/* One faulty line is reached at several depths. */
static void transfer(struct books *books, int depth)
{
	log_field(&books->credit);
	/* mend transfer: log_field(&books->debit); */
	*(volatile long *)&books->credit += 1;
	*(volatile long *)&books->debit += 1;
	if (depth)
		transfer(books, depth - 1);
}

static void open_account(struct books *books, int unused)
{
	log_field(&books->opened);
	/* mend open_account: log_field(&books->listed); */
	*(volatile long *)&books->opened += 1;
	*(volatile long *)&books->listed += 1;
}

static void transact(PMEMobjpool *pool, struct books *books,
		     void (*work)(struct books *books, int depth), int depth)
{
	pmemobj_tx_begin(pool, NULL, TX_PARAM_NONE);
	work(books, depth);
	pmemobj_tx_commit();
	if (pmemobj_tx_end())
		err(2, "transaction");
}

int main(int argc, char **argv)
{
	PMEMobjpool *pool;
	struct books *books;

	if (argc != 3)
		errx(2, "usage: accounts POOL run|check");
	pool = access(argv[1], F_OK) ? pmemobj_create(argv[1], NULL, PMEMOBJ_MIN_POOL, 0600) :
				       pmemobj_open(argv[1], NULL);
	if (!pool)
		errx(1, "%s", pmemobj_errormsg());
	books = pmemobj_direct(pmemobj_root(pool, sizeof(*books)));
	/* Elsewhere. */
	if (books->credit != books->debit)
		errx(1, "credit & debit differ: <%ld>", books->credit - books->debit);
	if (books->opened != books->listed)
		errx(1, "an account is not listed");
	for (int i = 0; i < 2 && !strcmp(argv[2], "run"); i++) {
		transact(pool, books, transfer, i);
		transact(pool, books, open_account, 0);
	}
	pmemobj_close(pool);
	return 0;
}
