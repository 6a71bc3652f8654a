#define _DEFAULT_SOURCE
#include "read/netcdf/dataset.h"

#include <fcntl.h>
#include <math.h>
#include <netcdf_mem.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "common/loader.h"
#include "read/common/request.h"
#include "scarp.h"
#include "text/number.h"

#define LOOKAHEAD 8192 /* bytes past a classic header that the library may ask for */
#define MOST_GROUPS 1024

/* clang-format off */
#define NETCDF_FUNCTIONS(EACH) \
    EACH(nc_close) EACH(nc_free_string) EACH(nc_get_att_double) EACH(nc_get_att_string) \
    EACH(nc_get_att_text) EACH(nc_get_var1) EACH(nc_get_vara_double) EACH(nc_inq_att) \
    EACH(nc_inq_dim) EACH(nc_inq_grpname_full) EACH(nc_inq_grps) EACH(nc_inq_nvars) \
    EACH(nc_inq_var) EACH(nc_inq_varndims) EACH(nc_open_mem) EACH(nc_strerror)
/* clang-format on */

static struct { NETCDF_FUNCTIONS(SCARP_FUNCTION_POINTER) } nc;

SCARP_DEFINE_LOADER(load_netcdf, nc, NETCDF_FUNCTIONS, SCARP_NETCDF_FILES)

static bool check(const dataset *file, int status) {
    const bool damaged = status == NC_EHDFERR || status == NC_ENOTNC || status == NC_EINVAL ||
                         status > 0; /* the system's errors, as for memory past the end */
    return status == NC_NOERR ||
           FAIL(file->report, "netCDF cannot read it%s: %s",
                damaged ? ", so it may be truncated or corrupt" : "", nc.nc_strerror(status));
}

/* A private copy of the file, followed by LOOKAHEAD zeros. */
static bool map_file(dataset *file) {
    const int access = PROT_READ | PROT_WRITE, flags = MAP_PRIVATE | MAP_NORESERVE;
    void *room = mmap(NULL, file->size + LOOKAHEAD, access, flags | MAP_ANONYMOUS, -1, 0);
    file->bytes = room == MAP_FAILED ? NULL : room;
    const int descriptor = file->bytes ? open(file->path, O_RDONLY | O_CLOEXEC) : -1;
    const bool mapped =
        descriptor >= 0 && mmap(room, file->size, access, flags | MAP_FIXED, descriptor, 0) == room;
    if (descriptor >= 0) {
        close(descriptor);
    }
    return mapped || FAIL_MEMORY(file->report);
}

static bool add_dimension(dataset *file, variable *owner, int position, int id) {
    int index = 0;
    while (index < file->dimension_count && file->dimensions[index].id != id) {
        index++;
    }
    if (index == MAX_NETCDF_DIMENSIONS) {
        return FAIL(file->report, "has more dimensions than the limit of %d", index);
    }
    dimension *found = &file->dimensions[index];
    file->dimension_count += index == file->dimension_count;
    *found = (dimension){.id = id, .parent = -1};
    owner->dimensions[position] = index;
    owner->spans |= only(index);
    const bool ok = check(file, nc.nc_inq_dim(owner->group, id, found->name, &found->length));
    owner->is_axis = owner->rank == 1 && strcmp(found->name, owner->name) == 0;
    return ok;
}

static bool add_variable(dataset *file, int group, int id) {
    variable found = {.group = group, .id = id};
    int ids[MAX_NETCDF_RANK];
    bool ok = check(file, nc.nc_inq_varndims(group, id, &found.rank));
    if (ok && (found.rank > MAX_NETCDF_RANK || file->count == READ_MAX_COLUMNS)) {
        return FAIL(file->report, "is past the limit of %d variables, of %d dimensions each",
                    READ_MAX_COLUMNS, MAX_NETCDF_RANK);
    }
    ok = ok && check(file, nc.nc_inq_var(group, id, found.name, &found.type, NULL, ids, NULL));
    for (int i = 0; ok && i < found.rank; i++) {
        ok = add_dimension(file, &found, i, ids[i]);
    }
    found.numeric = found.type <= NC_UINT64 && found.type != NC_CHAR;
    buffer_append(&file->storage, &found, sizeof found);
    file->variables = (variable *)(void *)file->storage.data;
    file->count += !file->storage.failed;
    return ok && (!file->storage.failed || FAIL_MEMORY(file->report));
}

static bool list_variables(dataset *file) {
    int groups[MOST_GROUPS] = {file->id}, group_count = 1;
    bool ok = true;
    for (int i = 0; ok && i < group_count; i++) {
        int variables = 0, inner = 0;
        ok = check(file, nc.nc_inq_nvars(groups[i], &variables)) &&
             check(file, nc.nc_inq_grps(groups[i], &inner, NULL)) &&
             (group_count + inner <= MOST_GROUPS ||
              FAIL(file->report, "has more groups than the limit of %d", MOST_GROUPS)) &&
             check(file, nc.nc_inq_grps(groups[i], NULL, groups + group_count));
        group_count += inner;
        for (int id = 0; ok && id < variables; id++) {
            ok = add_variable(file, groups[i], id);
        }
    }
    return ok;
}

/* The library does not notice that a classic file ends early. If it does, the last number of some
 * variable changes with the bytes that we put after it. */
static bool check_length(const dataset *file) {
    for (const variable *item = file->variables; item < file->variables + file->count; item++) {
        size_t last[MAX_NETCDF_RANK];
        bool empty = false, whole = true;
        for (int i = 0; i < item->rank; i++) {
            last[i] = file->dimensions[item->dimensions[i]].length - 1;
            empty |= !file->dimensions[item->dimensions[i]].length;
        }
        uint64_t numbers[2] = {0, 0};
        for (int i = 0; !empty && i < 2; i++) {
            memset(file->bytes + file->size, i ? 0 : 0x55, LOOKAHEAD);
            whole &= nc.nc_get_var1(item->group, item->id, last, &numbers[i]) == NC_NOERR;
        }
        if (!whole || numbers[0] != numbers[1]) {
            return FAIL(file->report, "is truncated: it ends before its variable '%.60s' does",
                        item->name);
        }
    }
    return true;
}

bool dataset_open(dataset *file, const input *in) {
    *file = (dataset){.report = in->report, .path = in->path, .size = (size_t)in->size};
    if (!load_netcdf()->handle) {
        return FAIL(file->report, "cannot load netCDF: %s", load_netcdf()->failure);
    }
    const bool classic = span_starts_with(in->window, "CDF");
    /* From memory, so that no name is taken for a server's. */
    file->is_open = map_file(file) && check(file, nc.nc_open_mem("input", NC_NOWRITE,
                                                                 file->size + classic * LOOKAHEAD,
                                                                 file->bytes, &file->id));
    return file->is_open && list_variables(file) && (!classic || check_length(file));
}

void dataset_close(dataset *file) {
    if (file->is_open) {
        nc.nc_close(file->id);
    }
    if (file->bytes) {
        munmap(file->bytes, file->size + LOOKAHEAD);
    }
    for (size_t i = 0; i < file->texts.size / sizeof(char *); i++) {
        free(((char **)(void *)file->texts.data)[i]);
    }
    buffer_free(&file->texts);
    buffer_free(&file->storage);
}

variable *find_variable(const dataset *file, const variable *near, span name) {
    for (const char *c = name.begin; c < name.end; c++) {
        name.begin = *c == '/' ? c + 1 : name.begin;
    }
    variable *found = NULL;
    for (variable *item = file->variables; item < file->variables + file->count; item++) {
        if (strlen(item->name) == span_length(name) &&
            memcmp(item->name, name.begin, span_length(name)) == 0 &&
            (!found || item->group == near->group)) {
            found = item;
        }
    }
    return found;
}

const char *text_attribute(dataset *file, const variable *owner, const char *name) {
    const int group = owner ? owner->group : file->id, id = owner ? owner->id : NC_GLOBAL;
    nc_type type = NC_NAT;
    size_t length = 0;
    char *text = NULL, *theirs = NULL;
    nc.nc_inq_att(group, id, name, &type, &length);
    if (type == NC_CHAR && (text = calloc(length + 1, 1))) {
        nc.nc_get_att_text(group, id, name, text);
    } else if (type == NC_STRING && length == 1 &&
               nc.nc_get_att_string(group, id, name, &theirs) == NC_NOERR) {
        text = strdup(theirs ? theirs : "");
        nc.nc_free_string(1, &theirs);
    }
    if (!text || !buffer_reserve(&file->texts, sizeof text)) {
        free(text);
        return "";
    }
    buffer_append(&file->texts, (const void *)&text, sizeof text);
    return text;
}

number_attribute numbers_of_attribute(dataset *file, const variable *owner, const char *name) {
    const int group = owner ? owner->group : file->id, id = owner ? owner->id : NC_GLOBAL;
    number_attribute found = {0};
    size_t length = 0;
    if (nc.nc_inq_att(group, id, name, &found.type, &length) == NC_NOERR &&
        length <= MOST_ATTRIBUTE_NUMBERS &&
        nc.nc_get_att_double(group, id, name, found.at) == NC_NOERR) {
        found.count = (int)length;
    } else {
        found.count = parse_number_string(text_attribute(file, owner, name), found.at);
    }
    return found;
}

double *read_stored(const dataset *file, const variable *source, const size_t *start,
                    const size_t *count) {
    double total = 1;
    for (int i = 0; i < source->rank; i++) {
        total *= (double)count[i];
    }
    if (total > SCARP_MAX_POINTS) {
        report_failure(file->report, READ_BAD_DATA, "'%.60s' has more numbers than the limit of %d",
                       source->name, SCARP_MAX_POINTS);
        return NULL;
    }
    double *numbers = malloc(((size_t)total + 1) * sizeof *numbers);
    if (!numbers) {
        report_no_memory(file->report);
    } else if (!check(file,
                      nc.nc_get_vara_double(source->group, source->id, start, count, numbers))) {
        free(numbers);
        return NULL;
    }
    return numbers;
}

double default_fill(const variable *source) {
    static const double fills[] = {
        [NC_SHORT] = NC_FILL_SHORT,         [NC_INT] = NC_FILL_INT,
        [NC_FLOAT] = NC_FILL_FLOAT,         [NC_DOUBLE] = NC_FILL_DOUBLE,
        [NC_USHORT] = NC_FILL_USHORT,       [NC_UINT] = NC_FILL_UINT,
        [NC_INT64] = (double)NC_FILL_INT64, [NC_UINT64] = (double)NC_FILL_UINT64};
    return source->numeric && fills[source->type] ? fills[source->type] : NAN;
}

void append_full_name(buffer *text, const variable *source) {
    size_t length = 0;
    nc.nc_inq_grpname_full(source->group, &length, NULL);
    char *room = buffer_reserve(text, length + 1);
    if (room && nc.nc_inq_grpname_full(source->group, NULL, room) == NC_NOERR) {
        text->size += length > 1 ? length : 0;
    }
    buffer_append_text(text, "/");
    buffer_append_text(text, source->name);
}
