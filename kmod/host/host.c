// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The parts of the kernel host that are not inline, AES aside. */
#include <linux/crc32.h>
#include <linux/fs.h>
#include <linux/mm.h>
#include <linux/nmi.h>
#include <linux/sched/signal.h>
#include <linux/vmalloc.h>

#include "pmem-emu/host.h"

/* An image's header chooses the size, and must not be able to wake the OOM killer. */
void *eadr_host_alloc(size_t size)
{
	if (size >> PAGE_SHIFT > si_mem_available() / 4 * 3)
		return NULL;
	return __vmalloc(size, GFP_KERNEL_ACCOUNT | __GFP_ZERO | __GFP_NOWARN);
}

void eadr_host_free(void *memory, size_t size)
{
	vfree(memory);
}

u32 eadr_host_crc32(const void *data, size_t length)
{
	return ~crc32_le(~0, data, length);
}

int eadr_host_yield(struct eadr_host *host)
{
	if (unlikely(host->panicking)) {
		touch_nmi_watchdog();
		return 0;
	}
	cond_resched();
	return !host->unkillable && fatal_signal_pending(current) ? -EINTR : 0;
}

static int copy_by_extents(struct eadr_dax *dax, u64 offset, u8 *buffer, size_t length, bool write)
{
	while (length) {
		u64 step;
		void *address = eadr_dax_find(dax, offset, &step);

		if (WARN_ON_ONCE(!step))
			return -EIO;
		step = min_t(u64, step, length);
		if (write) {
			memcpy(address, buffer, step);
			eadr_dax_flush(dax, address, step);
		} else {
			memcpy(buffer, address, step);
		}
		offset += step;
		buffer += step;
		length -= step;
	}
	return 0;
}

void eadr_host_read_slowly(struct eadr_host *host, u64 offset, void *buffer, size_t length)
{
	struct eadr_backing *backing = eadr_host_backing(host, offset);

	if (!host->error && backing->dax.device)
		host->error = copy_by_extents(&backing->dax, offset, buffer, length, false);
	else if (!host->error)
		host->error = eadr_fileio_read(backing->file, offset, buffer, length);
	if (host->error)
		memset(buffer, 0, length);
}

void eadr_host_write_slowly(struct eadr_host *host, u64 offset, const void *buffer, size_t length)
{
	struct eadr_backing *backing = eadr_host_backing(host, offset);

	if (!host->error && backing->dax.device)
		host->error = copy_by_extents(&backing->dax, offset, (u8 *)buffer, length, true);
	else if (!host->error)
		host->error = eadr_fileio_write(backing->file, offset, buffer, length);
}

static int reserve_in(struct eadr_backing *backing, u64 offset, u64 length)
{
	if (backing->dax.device || !length)
		return 0;
	return eadr_fileio_reserve(backing->file, &backing->reserved, offset, length);
}

int eadr_host_reserve_slowly(struct eadr_host *host, u64 offset, u64 length)
{
	u64 in_chip = offset < host->chip_bytes ? min(length, host->chip_bytes - offset) : 0;
	int err = reserve_in(&host->chip, offset, in_chip);

	if (err)
		return err;
	return reserve_in(&host->image, offset + in_chip, length - in_chip);
}

/* The chip file holds the commit records, so it is synced last. */
int eadr_host_sync(struct eadr_host *host)
{
	int err;

	if (host->error)
		return host->error;
	err = eadr_fileio_sync(host->image.file);
	if (err || !host->chip_bytes)
		return err;
	return eadr_fileio_sync(host->chip.file);
}

/*
 * kernel_write() takes freeze protection itself, and freeze protection must not nest. So unless
 * both files are mapped, this only checks that they are not frozen now.
 */
struct file *eadr_host_begin_write(struct eadr_host *host)
{
	struct file *frozen = NULL;

	if (!eadr_backing_begin_write(&host->image))
		frozen = host->image.file;
	else if (host->chip_bytes && !eadr_backing_begin_write(&host->chip))
		frozen = host->chip.file;
	if (frozen || !eadr_host_is_dax(host))
		eadr_host_end_write(host);
	return frozen;
}

void eadr_host_end_write(struct eadr_host *host)
{
	eadr_backing_end_write(&host->chip);
	eadr_backing_end_write(&host->image);
}

void eadr_host_release(struct eadr_host *host)
{
	eadr_host_end_write(host);
	eadr_cipher_release(&host->cipher);
	eadr_backing_close(&host->chip);
	eadr_backing_close(&host->image);
}
