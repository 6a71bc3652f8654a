/* GDAL, loaded on demand. Linking it would add its hundred shared libraries to the start of every
 * run, which takes longer than most jobs. After gdal_load(), call gdal.GDALOpenEx(...) and so on.
 */
#ifndef SCARP_CLI_SYSTEM_GDAL_API_H
#define SCARP_CLI_SYSTEM_GDAL_API_H

#include <cpl_conv.h>
#include <cpl_error.h>
#include <cpl_http.h>
#include <cpl_string.h>
#include <gdal.h>
#include <gdal_alg.h>
#include <gdalwarper.h>
#include <ogr_api.h>
#include <ogr_srs_api.h>
#include <stdbool.h>

#include "common/loader.h"
#include "scarp.h"

/* GDAL exports this for readers of LAS, but installs no header for it. The arguments are
 * libgeotiff's GTIF and GTIFDefn. */
char *GTIFGetOGISDefn(void *keys, void *definition);

/* clang-format off */
#define GDAL_FUNCTIONS(EACH) \
    EACH(OGR_G_GetGeometryType) \
    EACH(OSRGetSemiMajor) EACH(OSRGetSemiMinor) EACH(OSRSetCompoundCS) \
    EACH(GDALDatasetGetRootGroup) EACH(GDALFlushCache) \
    EACH(GDALGetBandDataset) EACH(GDALGetBlockSize) EACH(GDALGetColorEntry) \
    EACH(GDALGetColorEntryCount) EACH(GDALGetDriver) EACH(GDALGetDriverCount) \
    EACH(GDALGetDriverLongName) EACH(GDALGetRasterColorTable) EACH(GDALGetRasterNoDataValue) \
    EACH(GDALGroupOpenMDArrayFromFullname) EACH(GDALGroupRelease) EACH(GDALIdentifyDriverEx) \
    EACH(GDALMDArrayGetSpatialRef) EACH(GDALMDArrayRelease) EACH(OGR_F_GetFID) EACH(OGR_G_GetM) \
    EACH(OGR_G_GetPointCount) EACH(OGR_G_GetSpatialReference) EACH(OGR_G_GetX) EACH(OGR_G_GetY) \
    EACH(OGR_G_Is3D) EACH(OGR_G_IsMeasured) EACH(OGR_L_GetFeature) EACH(VSIIngestFile) \
    EACH(GDALCreate) EACH(GDALFillRaster) EACH(GDALRasterizeGeometries) EACH(GDALReprojectImage) \
    EACH(GDALSetGeoTransform) EACH(OGR_GT_IsSubClassOf) EACH(OGR_G_Buffer) EACH(OGR_G_ConvexHull) \
    EACH(OGR_G_CreateGeometry) EACH(OGR_G_DestroyGeometry) EACH(OGR_G_GetDimension) \
    EACH(OGR_G_GetLinearGeometry) EACH(OGR_G_SetPoints) \
    EACH(OGR_G_TransformTo) \
    EACH(GDALGetRasterUnitType) EACH(OSRGetAttrValue) EACH(OSRGetAxesCount) \
    EACH(GDALCreateCopy) EACH(GDALSetCacheMax64) \
    EACH(OSRGetTargetLinearUnits) \
    EACH(CPLCalloc) EACH(CPLErrorReset) EACH(CPLGetLastErrorMsg) EACH(CPLGetLastErrorType) \
    EACH(CPLHTTPSetFetchCallback) EACH(CPLQuietErrorHandler) EACH(CPLSetConfigOption) \
    EACH(CPLSetErrorHandler) EACH(CSLFetchNameValue) EACH(GDALAllRegister) EACH(GDALClose) \
    EACH(GDALDataTypeIsComplex) EACH(GDALDatasetGetLayer) EACH(GDALDatasetGetLayerCount) \
    EACH(GDALGetDatasetDriver) EACH(GDALGetDescription) EACH(GDALGetDriverByName) \
    EACH(GDALGetDriverShortName) EACH(GDALGetGCPCount) EACH(GDALGetGeoTransform) \
    EACH(GDALGetMaskBand) EACH(GDALGetMetadata) EACH(GDALGetMetadataItem) \
    EACH(GDALGetRasterBand) EACH(GDALGetRasterColorInterpretation) EACH(GDALGetRasterCount) \
    EACH(GDALGetRasterDataType) EACH(GDALGetRasterOffset) EACH(GDALGetRasterScale) \
    EACH(GDALGetRasterXSize) EACH(GDALGetRasterYSize) EACH(GDALGetSpatialRef) EACH(GDALOpenEx) \
    EACH(GDALRasterIO) EACH(GDALSetSpatialRef) EACH(GTIFGetOGISDefn) \
    EACH(OCTDestroyCoordinateTransformation) EACH(OCTNewCoordinateTransformation) \
    EACH(OCTTransformEx) EACH(OGR_FD_GetFieldCount) EACH(OGR_FD_GetFieldDefn) \
    EACH(OGR_FD_GetFieldIndex) EACH(OGR_F_Destroy) EACH(OGR_F_GetFieldAsDouble) \
    EACH(OGR_F_GetFieldAsString) EACH(OGR_F_GetFieldCount) EACH(OGR_F_GetFieldDefnRef) \
    EACH(OGR_F_GetGeometryRef) EACH(OGR_F_IsFieldSetAndNotNull) EACH(OGR_Fld_GetNameRef) \
    EACH(OGR_Fld_GetType) EACH(OGR_GT_Flatten) \
    EACH(OGR_G_GetGeometryCount) EACH(OGR_G_GetGeometryName) EACH(OGR_G_GetGeometryRef) \
    EACH(OGR_G_GetPoint) EACH(OGR_G_GetZ) EACH(OGR_G_IsEmpty) \
    EACH(OGR_L_GetFeatureCount) EACH(OGR_L_GetGeomType) EACH(OGR_L_GetLayerDefn) \
    EACH(OGR_L_GetName) EACH(OGR_L_GetNextFeature) EACH(OGR_L_GetSpatialRef) \
    EACH(OGR_L_ResetReading) EACH(OSRDemoteTo2D) EACH(OSRDestroySpatialReference) \
    EACH(OSRExportToWktEx) EACH(OSRGetAngularUnits) EACH(OSRGetAuthorityCode) \
    EACH(OSRGetAuthorityName) EACH(OSRGetLinearUnits) EACH(OSRGetName) EACH(OSRImportFromWkt) \
    EACH(OSRIsCompound) EACH(OSRIsGeographic) EACH(OSRIsLocal) EACH(OSRIsSameEx) \
    EACH(OSRNewSpatialReference) EACH(OSRRelease) EACH(OSRSetAxisMappingStrategy) \
    EACH(OSRSetFromUserInput) EACH(VSIFCloseL) EACH(VSIFileFromMemBuffer) EACH(VSIFree) \
    EACH(VSIUnlink)
/* clang-format on */

typedef struct gdal_api {
    GDAL_FUNCTIONS(SCARP_FUNCTION_POINTER)
} gdal_api;

extern gdal_api gdal;

/* Loads GDAL once, from any thread, and silences it: ask CPLGetLastErrorMsg(). No driver is
 * registered. */
bool gdal_load(scarp_error *error);

/* Loads GDAL, and registers every driver. */
bool gdal_load_all_drivers(scarp_error *error);

/* Loads GDAL, and registers one driver by its short name. NULL on failure. */
GDALDriverH gdal_load_driver(const char *name, scarp_error *error);

#endif
