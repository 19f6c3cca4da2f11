export interface ReportApi {
  group: string;
  resources: string[];
}

export const POLICY_REPORTS: ReportApi = {
  group: "wgpolicyk8s.io",
  resources: ["policyreports", "clusterpolicyreports"],
};

/** A scan publishes to the first that the cluster has. */
export const REPORT_APIS: ReportApi[] = [
  { group: "openreports.io", resources: ["reports", "clusterreports"] },
  POLICY_REPORTS,
];
