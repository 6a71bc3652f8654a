#include "geo/nearest.h"

#include <cmath>
#include <nanoflann.hpp>
#include <new>
#include <numeric>
#include <vector>

#include "core/constants.h"

namespace {

// The points in a space where straight lines rank their distances.
struct cloud {
    scarp_options options;
    int space;
    std::vector<double> places;

    cloud(const scarp_options &given, int dimensions, const double *coords, int64_t rows)
        : options(given), space(given.lonlat ? 3 : dimensions), places(rows * space) {
        for (int64_t row = 0; row < rows; row++) {
            embed(coords + row * dimensions, &places[row * space]);
        }
    }

    void embed(const double *coords, double *place) const {
        if (options.lonlat) {
            const double longitude = coords[0] * M_PI / 180, latitude = coords[1] * M_PI / 180;
            place[0] = std::cos(latitude) * std::cos(longitude);
            place[1] = std::cos(latitude) * std::sin(longitude);
            place[2] = std::sin(latitude);
        }
        for (int axis = 0; !options.lonlat && axis < space; axis++) {
            place[axis] = coords[axis] * options.scale[axis];
        }
        const double *v = options.stretch;
        const double length2 = std::inner_product(v, v + space, v, 0.0);
        const double along = std::inner_product(v, v + space, place, 0.0);
        for (int axis = 0; length2 > 0 && axis < space; axis++) {
            place[axis] += (std::sqrt(length2) - 1) * along / length2 * v[axis];
        }
    }

    size_t kdtree_get_point_count() const { return places.size() / space; }
    double kdtree_get_pt(size_t row, size_t axis) const { return places[row * space + axis]; }
    template <typename Box> bool kdtree_get_bbox(Box &) const { return false; }
};

} // namespace

struct nearest_tree {
    cloud points;
    nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, cloud>, cloud, -1,
                                        uint32_t>
        index;

    explicit nearest_tree(cloud &&given) : points(std::move(given)), index(points.space, points) {
#if NANOFLANN_VERSION < 0x150
        if (!index.root_node) { // only some of these versions build it themselves
            index.buildIndex();
        }
#endif
    }
};

nearest_tree *nearest_create(const scarp_options *options, int dimensions, const double *coords,
                             int64_t rows) {
    try {
        return new nearest_tree(cloud(*options, dimensions, coords, rows));
    } catch (const std::bad_alloc &) {
        return nullptr;
    }
}

void nearest_destroy(nearest_tree *tree) { delete tree; }

int nearest_rows(const nearest_tree *tree, const double *place, int count, uint32_t *rows,
                 double *distances) {
    double embedded[SCARP_MAX_DIMENSIONS] = {};
    tree->points.embed(place, embedded);
    const int found = static_cast<int>(tree->index.knnSearch(embedded, count, rows, distances));
    for (int i = 0; i < found; i++) {
        distances[i] =
            std::sqrt(distances[i]) * (tree->points.options.lonlat ? SCARP_EARTH_RADIUS : 1);
    }
    return found;
}

int64_t nearest_row(const nearest_tree *tree, const double *place) {
    double distance = 0;
    uint32_t row = 0;
    return nearest_rows(tree, place, 1, &row, &distance) ? int64_t{row} : -1;
}
