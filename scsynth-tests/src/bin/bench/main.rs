//! Times Granary beside its peers, through scsynth. Arguments pick rows by part of their name.

mod timing;
mod workloads;

fn main() {
    let filters: Vec<String> = std::env::args().skip(1).collect();
    println!(
        "| workload | peer | ours, ns | peer, ns | speed | target |\n|---|---|---|---|---|---|"
    );
    for workload in workloads::beside_peers().into_iter().chain(workloads::variations()) {
        if filters.is_empty() || filters.iter().any(|filter| workload.name.contains(filter)) {
            let costs = timing::costs(&workload);
            let target = workload.target.map_or(String::new(), |target| target.to_string());
            let (name, peer) = (workload.name, workload.peer_name);
            println!(
                "| {name} | {peer} | {:.2} | {:.2} | {:.2} | {target} |",
                costs.ours,
                costs.peer,
                costs.ratio()
            );
        }
    }
}
