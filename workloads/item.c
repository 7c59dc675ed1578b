// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <string.h>

#include "item.h"

static const char blank_line[] =
	WORKLOAD_MARKER "key 00000000 tx 0000000000000000 line 00 core 0\n";

_Static_assert(sizeof(blank_line) == EADR_LINE_SIZE + 1, "an item's text repeats with each line");

struct field {
	unsigned int column;
	unsigned int digits;
};

static const struct field key_field = { 20, 8 }, transaction_field = { 32, 16 },
			  line_field = { 54, 2 }, core_field = { 62, 1 };

static void put_field(char *line, struct field field, uint64_t value)
{
	for (unsigned int i = field.digits; value && i--; value >>= 4)
		line[field.column + i] = "0123456789abcdef"[value & 15];
}

/* Any other character gives some value, which the text then fails to match. */
static uint64_t get_field(const char *line, struct field field)
{
	uint64_t value = 0;

	for (unsigned int i = 0; i < field.digits; i++) {
		unsigned char digit = line[field.column + i];

		value = value << 4 | ((digit + 9 * (digit >> 6)) & 15);
	}
	return value;
}

/* Writes whole lines, so up to the next multiple of a line past the item's size. */
static void compose(const struct instance *at, struct item_id id, char *text)
{
	memcpy(text, blank_line, EADR_LINE_SIZE);
	put_field(text, key_field, id.key);
	put_field(text, transaction_field, id.transaction);
	put_field(text, core_field, at->core);
	for (uint64_t done = EADR_LINE_SIZE; done < at->tx_size; done += EADR_LINE_SIZE) {
		memcpy(text + done, text, EADR_LINE_SIZE);
		put_field(text + done, line_field, done / EADR_LINE_SIZE);
	}
}

struct item_id item_identify(const char *text)
{
	return (struct item_id){ get_field(text, transaction_field), get_field(text, key_field) };
}

bool item_matches(const struct instance *at, const char *text, struct item_id id)
{
	char expected[WORKLOAD_MAX_TX_SIZE];

	compose(at, id, expected);
	return !memcmp(text, expected, at->tx_size);
}

uint64_t item_new(struct tx *tx, uint32_t key, uint64_t place)
{
	struct item_id id = { tx->tally.transactions, key };
	uint64_t item = pool_alloc(tx, &tx->at.items);
	char text[WORKLOAD_MAX_TX_SIZE];

	compose(&tx->at, id, text);
	tx_store(tx, item, text, tx->at.tx_size);
	tx->tally.items++;
	tx->tally.digest += item_digest(id, place);
	return item;
}

struct item_id item_read(struct tx *tx, uint64_t item, char text[WORKLOAD_MAX_TX_SIZE])
{
	tx_load(tx, item, text, tx->at.tx_size);
	return item_identify(text);
}

void item_delete(struct tx *tx, uint64_t item)
{
	char text[WORKLOAD_MAX_TX_SIZE];

	tx->tally.items--;
	tx->tally.digest -= item_digest(item_read(tx, item, text), 0);
	pool_free(tx, &tx->at.items, item);
}
