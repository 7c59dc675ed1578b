// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Reads images with nothing but docs/reference/image-format.md and libcrypto, and opens stored
 * ones.
 */
#include <endian.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <zlib.h>

#include "lib/harness.h"
#include "lib/model.h"

struct reader {
	const uint8_t *image;
	uint8_t pad_key[32];
};

static uint64_t word(const struct reader *reader, uint64_t offset)
{
	uint64_t value;

	memcpy(&value, reader->image + offset, sizeof(value));
	return le64toh(value);
}

static void derive(const struct reader *reader, const char *label, uint8_t digest[32])
{
	uint8_t message[32];
	int length = snprintf((char *)message, sizeof(message), "%s", label);

	memcpy(message + length, reader->image + 64, 16);
	HMAC(EVP_sha256(), test_key, 32, message, length + 16, digest, NULL);
}

static void xor_pad(const struct reader *reader, uint8_t *line, uint64_t address, uint64_t major,
		    uint64_t minor)
{
	EVP_CIPHER_CTX *aes = EVP_CIPHER_CTX_new();
	uint64_t blocks[8];
	int length;

	for (size_t i = 0; i < 4; i++) {
		blocks[2 * i] = htole64(major);
		blocks[2 * i + 1] = htole64(address / 64 << 9 | minor << 2 | i);
	}
	EVP_EncryptInit_ex(aes, EVP_aes_256_ecb(), NULL, reader->pad_key, NULL);
	EVP_EncryptUpdate(aes, (uint8_t *)blocks, &length, (uint8_t *)blocks, 64);
	EVP_CIPHER_CTX_free(aes);
	for (size_t i = 0; i < 64; i++)
		line[i] ^= ((uint8_t *)blocks)[i];
}

/* It tries every line, as hardware would, and so does without the list of pages. */
static uint64_t minor_by_trial(const struct reader *reader, uint64_t address, uint64_t major,
			       uint64_t stored)
{
	uint64_t check = word(reader, word(reader, 152) + word(reader, 16) / 64 + address / 8);

	for (uint64_t minor = stored / 4 * 4; minor < stored / 4 * 4 + 4; minor++) {
		uint64_t plain[8], pad[8] = {}, parity = 0;

		memcpy(plain, reader->image + word(reader, 160) + address, 64);
		xor_pad(reader, (uint8_t *)plain, address, major, minor);
		xor_pad(reader, (uint8_t *)pad, address + (1ULL << 56), major, minor);
		for (size_t i = 0; i < 8; i++)
			parity ^= plain[i];
		if (check == (major || minor ? le64toh(parity ^ pad[0]) : 0))
			return minor;
	}
	return 128;
}

static void read_data_line(const struct reader *reader, uint64_t address, uint8_t *line)
{
	uint64_t block = word(reader, 152) + address / 4096 * 64, minor = 0;

	memcpy(line, reader->image + word(reader, 160) + address, 64);
	if (word(reader, 152) == word(reader, 160))
		return;
	for (uint64_t i = 0; i < 7; i++) {
		uint64_t bit = address % 4096 / 64 * 7 + i;

		minor |= (uint64_t)(reader->image[block + 8 + bit / 8] >> bit % 8 & 1) << i;
	}
	if (!strcmp((const char *)reader->image + 32, "osiris"))
		minor = minor_by_trial(reader, address, word(reader, block), minor);
	if (word(reader, block) || minor)
		xor_pad(reader, line, address, word(reader, block), minor);
	else
		memset(line, 0, 64);
}

static void read_shadow_line(const struct reader *reader, uint64_t n, uint64_t sealed,
			     uint64_t address, uint8_t *line)
{
	const char *scheme = (const char *)reader->image + 32;
	uint64_t outside = word(reader, 16) + 64 * n;

	memcpy(line, reader->image + word(reader, 144) + 64 * n, 64);
	if (!strcmp(scheme, "bbe")) {
		xor_pad(reader, line, outside, sealed + n, 0);
	} else if (!strncmp(scheme, "sepencr", 7)) {
		xor_pad(reader, line, outside, sealed, 0);
	} else if (!strcmp(scheme, "eadr-cme")) {
		uint64_t note = word(reader, word(reader, 136) + 8 * n);

		xor_pad(reader, line, address, note >> 7, note & 127);
	}
}

/* Returns how many lines came from the shadow area. */
static uint64_t decrypt(struct __test_metadata *_metadata, const uint8_t *image, uint8_t *plain)
{
	struct reader reader = { .image = image };
	uint64_t status = 1088 + 64 * word(&reader, 1024), drained = 0;
	uint8_t check[32];

	ASSERT_EQ(0, memcmp(image, "EADRIMG\n\1\0\0\0", 12));
	ASSERT_EQ(crc32(0, image + 16, 1008), word(&reader, 8) >> 32);
	ASSERT_EQ(3ULL << 32 | crc32(0, image + status + 4, 60), word(&reader, status));
	ASSERT_EQ(MODEL_SIZE, word(&reader, 16));
	derive(&reader, "eadr key check", check);
	ASSERT_EQ(0, memcmp(check, image + 80, 32));
	derive(&reader, "eadr pad key", reader.pad_key);

	for (uint64_t address = 0; address < MODEL_SIZE; address += 64)
		read_data_line(&reader, address, plain + address);
	for (uint64_t n = 0; word(&reader, status + 32) && n < word(&reader, 24); n++) {
		uint64_t tag = word(&reader, word(&reader, 128) + 8 * n);

		if (tag % 64 != 1)
			continue;
		read_shadow_line(&reader, n, word(&reader, status + 16), tag - 1, plain + tag - 1);
		drained++;
	}
	EXPECT_EQ(word(&reader, status + 32), drained);
	return drained;
}

/* Returns the CRC of the region's contents, on which the page and the library must agree. */
static uint32_t read_both_ways(struct __test_metadata *_metadata, const char *path,
			       uint64_t *drained)
{
	static uint8_t by_page[MODEL_SIZE], by_library[MODEL_SIZE];
	uint8_t *image = test_read_file(path, NULL);
	struct eadr_region *region;

	ASSERT_NE(NULL, image);
	*drained += decrypt(_metadata, image, by_page);
	free(image);
	ASSERT_OK(eadr_open(path, test_key, 0, &region));
	ASSERT_OK(eadr_load(region, 0, by_library, MODEL_SIZE));
	ASSERT_OK(eadr_close(region));
	EXPECT_EQ(0, memcmp(by_page, by_library, MODEL_SIZE));
	return crc32(0, by_library, MODEL_SIZE);
}

TEST(the_format_page_is_enough_to_decrypt_a_failed_image)
{
	struct test_target target;
	const char *machine;
	uint64_t drained = 0;

	for (unsigned int i = 0; (machine = model_machine(i)); i++) {
		ASSERT_OK(test_target_create(&target, TEST_IMAGE, MODEL_SIZE, machine));
		ASSERT_EQ(NULL, model_run(target.region, 1, 4000));
		ASSERT_OK(test_target_close(&target));
		read_both_ways(_metadata, target.image, &drained);
		ASSERT_OK(test_target_destroy(&target));
	}
	EXPECT_GT(drained, 40);
}

/* A version, a model, a reserved word, 128 cores, a third dilemma, and a new parameter. */
TEST(what_a_later_release_may_write_is_newer_and_not_damaged)
{
	static const int changes[][2] = { { 8, 2 },	{ 112, 4 },	     { 176, 1 },
					  { 256, 128 }, { 256 + 8 * 21, 3 }, { 1016, 1 } };
	struct test_target target;
	struct eadr_info info;
	uint8_t *image;
	size_t length;

	ASSERT_OK(test_target_create(&target, TEST_IMAGE, MODEL_SIZE, "tiny"));
	ASSERT_OK(test_target_close(&target));
	image = test_read_file(target.image, &length);
	ASSERT_NE(NULL, image);
	for (size_t i = 0; i < ARRAY_SIZE(changes); i++) {
		uint8_t old = image[changes[i][0]];
		uint32_t crc;

		image[changes[i][0]] = changes[i][1];
		crc = htole32(crc32(0, image + 16, 1008));
		memcpy(image + 12, &crc, sizeof(crc));
		ASSERT_OK(test_write_file(target.image, image, length));
		EXPECT_EQ(-EPROTONOSUPPORT, eadr_inspect(target.image, &info, NULL))
		TH_LOG("offset %d: %s", changes[i][0], eadr_errmsg());
		image[changes[i][0]] = old;
	}
	free(image);
	ASSERT_OK(test_target_destroy(&target));
}

/*
 * Images as format version 1 wrote them, which every release must open. Never make them
 * again. Each had line 1 flushed 130 times, and then the power failed under 4 KiB of 'v',
 * which under ADR were flushed too.
 */
TEST(stored_version_1_images_open_whole)
{
	static const char *const schemes[] = { "none",	   "cme",	   "eadr-cme",	    "bbe",
					       "sepencr",  "sepencr-pool", "sepencr-regen", "bbb",
					       "supermem", "osiris" };
	static uint8_t image[1 << 17], wanted[MODEL_SIZE];
	char dir[PATH_MAX], path[PATH_MAX];
	uint64_t drained = 0;

	memset(wanted + 64, 130, 64);
	memset(wanted + 8192, 'v', 4096);
	ASSERT_OK(test_dir_create(dir));
	for (size_t i = 0; i < ARRAY_SIZE(schemes); i++) {
		gzFile stored;
		int length;

		snprintf(path, sizeof(path), "data/v1-%s.img.gz", schemes[i]);
		stored = gzopen(path, "rb");
		ASSERT_NE(NULL, stored);
		length = gzread(stored, image, sizeof(image));
		gzclose(stored);
		ASSERT_GT(length, MODEL_SIZE);
		ASSERT_OK(test_write_file(test_path(path, dir, "image"), image, length));
		EXPECT_EQ(crc32(0, wanted, MODEL_SIZE), read_both_ways(_metadata, path, &drained));
	}
	EXPECT_GT(drained, 40);
	ASSERT_OK(test_dir_remove(dir));
}

TEST_HARNESS_MAIN
